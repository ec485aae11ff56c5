// Key sets as libraries and directories write them.

import { generateKeyPairSync } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { certificateJwk } from '../../../../local/client-keys.ts';
import { bank } from '../../../support/bank.ts';
import { clientMetadata, fapi2, newClient, readWrite, withDpop } from '../../../support/client.ts';
import { expectError } from '../../../support/expectations.ts';
import { bankWith, sharedSettings } from '../../../support/other-settings.ts';
import { accepted, clientOf, invited, ownSubject, stated } from '../../../support/registrant.ts';
import { startSite } from '../../../support/site.ts';

const site = await startSite();
const [own, other] = bank.clients;
const [rsa, key] = own.metadata.jwks.keys;
const [, othersKey] = other.metadata.jwks.keys;
const weak = generateKeyPairSync('rsa', { modulusLength: 1024 }).publicKey.export({ format: 'jwk' });
const publishing = (keys, changes) => newClient({ jwks: undefined, jwks_uri: site.publish({ keys }), ...changes });
const expectRefused = async (client, description, header) => {
  const response = await client.clientCredentials({ client_assertion: await client.assertion({}, header) });
  expectError(response, 401, 'invalid_client', description);
};

describe.each([
  ['fetched', publishing],
  ['put by the bank', (keys) => newClient({ jwks: { keys } })],
  ['registered', async (keys) => clientOf(await accepted(invited({ jwks: { keys } })))],
])('a key that is %s', (_name, clientWith) => {
  test.each([
    { x5c: [] },
    { x5c: null, x5t: null, n: null },
    { x5c: [''], use: '', alg: '' },
    { key_ops: [], oth: [], d: null, k: '' },
    { key_ops: ['sign'] },
    { key_ops: 'verify' },
  ])('works with %j', async (changes) => {
    await accepted((await clientWith([{ ...key, ...changes }])).clientCredentials());
  });

  test.each([
    ['', ''],
    [7, '7'],
    [null, undefined],
  ])('works with the kid %j', async (kid, named) => {
    const client = await clientWith([{ ...key, kid }]);
    await accepted(client.clientCredentials({ client_assertion: await client.assertion({}, { kid: named }) }));
  });
});

test('a certificate may be the whole of x5c', async () => {
  const { x5c, ...jwk } = certificateJwk(own);
  const method = { token_endpoint_auth_method: 'self_signed_tls_client_auth' };
  await accepted((await publishing([{ ...jwk, x5c: x5c[0] }], method)).clientCredentials());
});

test("a DPoP proof's key may have empty members too", async () => {
  const client = await newClient({ ...fapi2, ...withDpop });
  const { jwk, jkt, proof } = client.dpopKey;
  const dpop = proof({ htu: `${bank.mtlsOrigin}/token` }, { jwk: { ...jwk, d: null, oth: [], x5c: [] } });
  const { access_token } = await accepted(client.clientCredentials({}, { headers: { dpop } }));
  expect((await client.introspect(access_token)).cnf).toEqual({ jkt });
});

test.each([
  ['for ECDH, as WebCrypto exports it', { use: undefined, alg: undefined, key_ops: [] }],
  ['for another algorithm', { alg: 'ES384' }],
])('a key that is marked %s signs nothing, and the error does not blame the kid', async (_name, changes) => {
  await expectRefused(await publishing([{ ...key, ...changes }]), /of the key with that kid rules out ES256$/);
});

describe('a fetched key that is unusable', () => {
  test.each([
    [{ use: 'signature' }, "its use must be 'sig' or 'enc' or 'tls'"],
    [{ x5c: { call: 'us' } }, 'its x5c must be an array'],
    [{ alg: { call: 'us' } }, 'its alg must be a string'],
    [{ kty: undefined }, 'its kty is required'],
    [{ x5c: certificateJwk(other).x5c }, "it has an x5c that does not start with this key's own certificate"],
    [{ d: 'AAAA' }, 'it is a private key'],
    [{ y: key.x }, 'it is not a valid public JWK'],
  ])('%# is named with the reason, and the others work', async (changes, reason) => {
    const client = await publishing([weak, rsa, { ...key, ...changes }]);
    await expectRefused(client, `; key 3 of the set was left out, since ${reason}`);
    await accepted(client.clientCredentials({ client_assertion: await client.assertion({}, { alg: 'PS256' }) }));
  });

  test('is not blamed for a JWT that names another', async () => {
    await expectRefused(await publishing([{ ...weak, kid: 'old' }]), /fit no key in the client's key set$/);
  });

  test('is named where it might have been encrypted to', async () => {
    const client = await publishing([{ ...weak, use: 'sig' }, key, weak], {
      id_token_encrypted_response_alg: 'RSA-OAEP',
    });
    const code = await client.code(await bank.newCustomer(), { response_type: 'code', response_mode: 'jwt' });
    expectError(await client.redeem(code), 401, 'invalid_client', /to encrypt to; key 3 .* since it is too weak/);
  });

  test('is named where it might have listed the certificate', async () => {
    const keys = [weak, { ...key, x5c: certificateJwk(own).x5c }];
    const client = await publishing(keys, { token_endpoint_auth_method: 'self_signed_tls_client_auth' });
    expectError(await client.clientCredentials(), 401, 'invalid_client', /key set; key 2 .* since it has an x5c/);
  });

  test('does not make the certificates of other keys count, if it was the only one for TLS', async () => {
    const method = { token_endpoint_auth_method: 'self_signed_tls_client_auth' };
    const signing = { ...certificateJwk(own), use: 'sig' };
    const unusable = { ...weak, use: 'tls' };
    const client = await publishing([signing, unusable], method);
    expectError(await client.clientCredentials(), 401, 'invalid_client', /key set; key 2 .* since it is too weak/);
    await accepted((await publishing([signing, weak], method)).clientCredentials());
    await accepted((await publishing([{ ...signing, use: 'tls' }, unusable], method)).clientCredentials());

    const response_type = 'code id_token token';
    const hybrid = await publishing([key, signing, unusable], { ...readWrite, response_types: [response_type] });
    expectError(await hybrid.push({ response_type }), 400, 'invalid_request', /its key set has none in x5c/);
  });

  test("is named where it might have listed a statement's presenter", async () => {
    const jwks_uri = site.publish({ keys: [key, { ...certificateJwk(own), use: 'signature' }] });
    const response = await stated({ jwks_uri, tls_client_auth_subject_dn: undefined });
    expectError(response, 400, 'unapproved_software_statement', /presents it; key 2 .* since its use must be/);
  });

  test("is named where it is a directory's", async () => {
    const { registration } = sharedSettings;
    const [{ jwks, ...directory }] = registration.directories;
    const jwks_uri = site.publish({ keys: jwks.keys.map((each) => ({ ...each, use: 'signature' })) });
    const at = await bankWith({ registration: { ...registration, directories: [{ ...directory, jwks_uri }] } });
    expectError(await stated({}, {}, { at }), 400, 'invalid_software_statement', /left out, since its use must be/);
  });
});

describe("an unusable key in a registrant's jwks", () => {
  const withKeys = (...keys) => ({ jwks: { keys } });

  test('is left out, though the admin API refuses it', async () => {
    expect((await accepted(invited(withKeys(weak, key)))).jwks).toEqual({ keys: [key] });
    const { status, body } = await bank.admin('PUT', '/clients', clientMetadata(withKeys(weak, key)));
    expect([status, body.error_description]).toEqual([400, expect.stringMatching(/^jwks.keys.0: is too weak/)]);
  });

  test.each([
    ['no other key will do', [weak], /^jwks: needs a .*; key 1 of the set was left out, since it is too weak/],
    ['it is private', [key, own.privateJwks.keys[0]], /^jwks.keys.1: is a private key/],
    ['it lists a certificate', [key, { ...weak, x5c: certificateJwk(own).x5c }], /^jwks.keys.1: is too weak/],
    ['it is for TLS', [key, { ...weak, use: 'tls' }], /^jwks.keys.1: is too weak/],
  ])('is refused where %s', async (_name, keys, description) => {
    expectError(await invited(withKeys(...keys)), 400, 'invalid_client_metadata', description);
  });

  test('does not move a client that names no profile to one without signed requests', async () => {
    const method = { token_endpoint_auth_method: 'tls_client_auth', tls_client_auth_subject_dn: ownSubject };
    const response = await invited({ ...method, ...withKeys(weak) });
    expectError(response, 400, 'invalid_client_metadata', /request objects; key 1 of the set was left out/);
    expect((await accepted(invited({ ...method, ...withKeys(weak), ...withDpop }))).fapi_profile).toBe('fapi2');
    expect((await accepted(invited({ ...method, ...withKeys() }))).fapi_profile).toBe('fapi2');
  });

  test("does not free a client from its directory's list of certificates, nor does an empty x5c", async () => {
    const claims = withKeys(weak, { ...key, x5c: '' }, { ...rsa, x5c: [''] }, certificateJwk(own));
    const client = clientOf(await accepted(stated({ ...claims, tls_client_auth_subject_dn: undefined })));
    await accepted(client.clientCredentials());
    expectError(await client.clientCredentials({}, { identity: other }), 401, 'invalid_client', /directory keeps$/);
  });
});

test.each([[' '], [[]], [{}]])("a statement's jwks_uri %j does not undo the list in its jwks", async (jwks_uri) => {
  const claims = { jwks: { keys: [key, certificateJwk(own)] }, jwks_uri, tls_client_auth_subject_dn: undefined };
  const client = clientOf(await accepted(stated(claims)));
  await accepted(client.clientCredentials());
  expectError(await client.clientCredentials({}, { identity: other }), 401, 'invalid_client', /directory keeps$/);
});

describe('a large key set', () => {
  test('of 200 keys, nearly all with a chain of certificates, works', async () => {
    const listed = certificateJwk(other);
    const x5c = Array(3).fill(listed.x5c[0]);
    const others = Array.from({ length: 198 }, (_, index) => ({ ...listed, x5c, kid: `key-${index}` }));
    const keys = [...others, key, certificateJwk(own)];
    await accepted((await publishing(keys)).clientCredentials());
    const method = { token_endpoint_auth_method: 'self_signed_tls_client_auth' };
    await accepted((await publishing(keys, method)).clientCredentials());
  });

  test.each([key.kid, undefined])('has at most 20 keys tried on one JWT, here with the kid %s', async (kid) => {
    const decoys = (count) => [othersKey, rsa].flatMap((each) => Array(count).fill({ ...each, kid: key.kid }));
    const client = await publishing([...decoys(19), key]);
    await accepted(client.clientCredentials({ client_assertion: await client.assertion({}, { kid }) }));
    await expectRefused(await publishing([...decoys(20), key]), /fits more than 20 keys; give its key a kid/, { kid });
  });
});
