import { generateKeyPair } from 'node:crypto';
import { promisify } from 'node:util';
import aws4 from 'aws4';
import { describe, expect, test } from 'vitest';
import { certificateJwk } from '../../../../local/client-keys.ts';
import { bank } from '../../../support/bank.ts';
import {
  baseline,
  clientMetadata,
  fapi2,
  messageSigning,
  newClient,
  publicClient,
  readWrite,
  withDpop,
} from '../../../support/client.ts';

const { admin, access } = bank;
const get = (id) => admin('GET', `/clients?client_id=${encodeURIComponent(id)}`);
const { publicKey: weakKey } = await promisify(generateKeyPair)('rsa', { modulusLength: 1024 });

test('a client is created, read, replaced and deleted under the id that it was given', async () => {
  const metadata = clientMetadata({ client_id: 'https://app.example/id?a=b&c#d%', response_types: ['id_token code'] });
  const stored = { ...metadata, response_types: ['code id_token'], fapi_profile: 'fapi1-advanced' };
  const remove = () => admin('DELETE', `/clients?client_id=${encodeURIComponent(metadata.client_id)}`);
  expect((await admin('PUT', '/clients', { ...metadata, client_name: 'First' })).status).toBe(201);
  expect((await admin('PUT', '/clients', metadata)).status).toBe(200);
  expect((await get(metadata.client_id)).body).toEqual({
    ...stored,
    id_token_signed_response_alg: 'PS256',
    authorization_signed_response_alg: 'PS256',
  });
  expect([await remove(), await remove(), await get(metadata.client_id)].map(({ status }) => status)).toEqual([
    204, 404, 404,
  ]);
});

test('the list holds every client, a page at a time', async () => {
  const ids = Array.from({ length: 101 }, (_, index) => `listed-${String(index).padStart(3, '0')}`);
  await admin('PUT', '/clients', clientMetadata({ client_id: ids[0] }));
  const stored = JSON.stringify(await bank.item(`client#${ids[0]}`));
  for (const id of ids.slice(1)) await bank.putItem(JSON.parse(stored.replaceAll(ids[0], id)));
  const pages = [(await admin('GET', '/clients')).body];
  while (pages.at(-1).next)
    pages.push((await admin('GET', `/clients?after=${encodeURIComponent(pages.at(-1).next)}`)).body);
  const listed = pages.flatMap(({ clients }) => clients.map(({ client_id }) => client_id));
  expect(pages.length).toBeGreaterThan(1);
  expect(listed.filter((id) => id.startsWith('listed-'))).toEqual(ids);
});

test.each([
  ['dry_run=true', 200],
  ['dry_run=yes', 400],
  ['dryrun=true', 400],
])('PUT with %s stores nothing', async (query, status) => {
  const metadata = clientMetadata();
  expect((await admin('PUT', `/clients?${query}`, metadata)).status).toBe(status);
  expect((await get(metadata.client_id)).status).toBe(404);
});

test('simultaneous changes to a client all land on the one client', async () => {
  const client = await newClient();
  const { access_token } = (await client.clientCredentials()).body;
  await Promise.all(['A', 'B', 'C', 'D'].map((client_name) => client.register({ client_name })));
  expect(await client.introspect(access_token)).toMatchObject({ active: true });
});

test('a client stored without a revision can be replaced, and keeps its tokens', async () => {
  const client = await newClient();
  const { access_token } = (await client.clientCredentials()).body;
  const { revision, ...item } = await bank.item(`client#${client.id}`);
  await bank.putItem(item);
  await client.register({ client_name: 'Renamed' });
  expect(await client.introspect(access_token)).toMatchObject({ active: true });
});

const tlsKey = certificateJwk(bank.clients[0]);
const [rsaKey, ecKey] = bank.clients[0].metadata.jwks.keys;
const { publicKey: oddCurveKey } = await promisify(generateKeyPair)('ec', { namedCurve: 'secp256k1' });
const { publicKey: edwardsKey } = await promisify(generateKeyPair)('ed25519');
const tls = { token_endpoint_auth_method: 'tls_client_auth' };

async function expectRefused(changes, problem) {
  expect(await admin('PUT', '/clients', clientMetadata(changes))).toEqual({
    status: 400,
    body: { error: 'invalid_client_metadata', error_description: expect.stringContaining(problem) },
  });
}

test.each([
  [{ client_id: undefined }, 'client_id: is required'],
  [{ client_id: 'with space' }, 'client_id: must be 1 to 255 printable'],
  [{ redirect_uri: 'https://a.example' }, 'redirect_uri: is not a key'],
  [{ fapi_profile: 'oauth' }, 'fapi_profile: must be'],
  [{ token_endpoint_auth_method: 'client_secret_basic' }, 'token_endpoint_auth_method: must be'],
  [{ redirect_uris: ['javascript:alert(1)'] }, 'must be an https URL'],
  [{ redirect_uris: ['https://a.example/#x'] }, 'must not have a fragment'],
  [{ redirect_uris: ['https://bank.example@a.example/'] }, 'user name or a wildcard'],
  [{ redirect_uris: ['https://a.example/\r\nSet-Cookie:x'] }, 'must be ASCII without spaces'],
  [{ redirect_uris: ['https://a.example/?code=1'] }, 'query parameter that a response uses'],
  [{ response_types: ['token'] }, 'response_types.0: must be'],
  [{ response_types: [] }, 'response_types: authorization_code needs'],
  [{ grant_types: ['refresh_token'] }, 'refresh_token needs authorization_code'],
  [{ scope: 'openid loans' }, "scope: 'loans' is not a scope"],
  [{ id_token_signed_response_alg: 'RS256' }, 'id_token_signed_response_alg: must be "PS256" or "ES256"'],
  [{ tls_client_certificate_bound_access_tokens: false }, 'must be true'],
  [{ client_name: 'Bank\u202etxt' }, 'client_name: must not contain control characters'],
  [{ jwks: undefined }, "signing key for the client's request objects"],
  [{ jwks: bank.clients[0].privateJwks }, 'jwks.keys.0: is a private key'],
  [{ jwks: { keys: [{ kty: 'EC', crv: 'P-256', x: 'AA', y: 'AA' }] } }, 'is not a valid public JWK'],
  [{ ...tls, tls_client_auth_subject_dn: undefined }, 'is required with tls_client_auth'],
  [{ ...tls, tls_client_auth_subject_dn: '/C=GB/O=Acme/CN=Acme Pay' }, 'as RFC 4514 does: CN=Acme Pay,O=Acme,C=GB'],
  [{ ...tls, tls_client_auth_subject_dn: 'O=Acme, Ltd' }, 'put a backslash'],
  [{ ...tls, tls_client_auth_subject_dn: 'XY=1' }, "unknown attribute 'XY'"],
  [{ ...tls, tls_client_auth_subject_dn: 'CN=#0c05' }, 'not one DER value'],
  [{ ...tls, tls_client_auth_subject_dn: 'CN=#1800' }, "has '#1800', which is not one DER value"],
  [{ ...tls, tls_client_auth_san_dns: 'a.example' }, 'exactly one of'],
  [{ tls_client_auth_san_dns: '.example' }, 'must be one host name'],
  [{ tls_client_auth_san_ip: '192.0.2' }, 'must be an IPv4 or IPv6 address'],
  [{ tls_client_auth_san_uri: 'no scheme' }, 'must be an absolute URI'],
  [{ tls_client_auth_san_email: 'nobody' }, 'must be an e-mail address'],
  [{ token_endpoint_auth_method: 'self_signed_tls_client_auth' }, "needs a key with the client's certificate"],
  [{ jwks: { keys: [{ ...rsaKey, x5c: tlsKey.x5c }] } }, "not start with this key's own"],
  [{ jwks: { keys: [{ ...rsaKey, x5c: ['', 'AAAA'] }] } }, "not start with this key's own"],
  [{ jwks: { keys: [{ ...tlsKey, x5c: [btoa(bank.clients[0].cert)] }] } }, 'as base64 DER'],
  [{ jwks: { keys: Array(21).fill(ecKey) } }, 'at most 20 keys'],
  [{ jwks: { keys: [{ ...ecKey, use: 'enc' }] } }, 'needs a PS256 or ES256 signing key'],
  [{ jwks: { keys: [{ ...ecKey, key_ops: ['deriveBits'] }] } }, 'needs a PS256 or ES256 signing key'],
  ...[{ use: 'sig' }, { use: 'tls' }, { key_ops: ['verify'] }, { alg: 'PS256' }].map((member) => [
    { id_token_encrypted_response_alg: 'RSA-OAEP', jwks: { keys: [ecKey, { ...tlsKey, ...member }] } },
    'needs an encryption key for RSA-OAEP',
  ]),
  [{ tls_client_auth_san_dns: '*.example' }, 'without a wildcard'],
  [{ blocked_certificates: ['B'.repeat(43)] }, 'SHA-256 thumbprint'],
  [{ dpop_bound_access_tokens: true }, 'must be false'],
  [{ jwks_uri: 'https://a.example/jwks' }, 'not both'],
  [{ request_uris: ['http://a.example'] }, 'request_uris.0: must be an https URL'],
  [{ redirect_uris: Array(101).fill('https://a.example') }, 'at most 100 entries'],
  [{ blocked_certificates: ['AB:CD'] }, 'SHA-256 thumbprint'],
  [{ require_signed_request_object: false }, 'must be true in fapi1-advanced'],
  [{ response_types: ['code', 'code id_token token'] }, "fapi1-advanced has no 'code id_token token'"],
  [{ ...readWrite, response_types: ['code'] }, "authorization_code needs 'code id_token' or"],
  [{ fapi_profile: 'fapi1-baseline' }, "'payments' is not a scope that this server offers to fapi1-baseline"],
  [{ ...baseline, token_endpoint_auth_signing_alg: 'HS256' }, 'client_secret_jwt, and no other method'],
  [{ ...baseline, jwks: undefined }, "signing key for the client's client assertions"],
  [{ ...publicClient, jwks: undefined, require_signed_request_object: true }, "for the client's request objects"],
  [{ ...publicClient, grant_types: ['client_credentials'] }, 'a public client has no client_credentials'],
  [{ ...publicClient, resource_server: true }, 'resource_server: must be a confidential client'],
  [{ ...publicClient, request_object_encryption_alg: 'RSA-OAEP-256' }, 'needs a confidential client'],
  [{ id_token_encrypted_response_alg: 'RSA-OAEP' }, 'needs an encryption key for RSA-OAEP'],
  [
    { id_token_encrypted_response_alg: 'ECDH-ES', jwks: { keys: [ecKey, oddCurveKey.export({ format: 'jwk' })] } },
    'is too weak',
  ],
  [
    {
      id_token_encrypted_response_alg: 'ECDH-ES',
      jwks: { keys: [ecKey, { ...rsaKey, use: 'enc', alg: undefined, crv: 'P-256' }] },
    },
    'needs an encryption key for ECDH-ES',
  ],
])('bad metadata %# is refused, and the problem named', expectRefused);

test.each([
  ['a public Advanced client', { token_endpoint_auth_method: 'none' }, 'token_endpoint_auth_method: must be'],
  [
    'a public 2017 client without DPoP',
    { ...publicClient, ...readWrite, dpop_bound_access_tokens: false },
    'dpop_bound_access_tokens: must be true',
  ],
  [
    'a public 2017 client bound to a certificate',
    { ...publicClient, ...readWrite, tls_client_certificate_bound_access_tokens: true },
    'must be false in fapi1-read-write-2017, for a public client',
  ],
  ['a confidential 2017 client with DPoP', { ...readWrite, ...withDpop }, 'dpop_bound_access_tokens: must be false'],
  ['an Advanced client with DPoP', withDpop, 'dpop_bound_access_tokens: must be false in fapi1-advanced'],
  [
    'an Advanced client with Ed25519 assertions',
    { token_endpoint_auth_signing_alg: 'Ed25519' },
    'must be PS256 or ES256 in',
  ],
  ['an Advanced client with Ed25519 requests', { request_object_signing_alg: 'EdDSA' }, 'must be PS256 or ES256 in'],
  [
    'an Advanced client with only an Ed25519 key',
    { jwks: { keys: [edwardsKey.export({ format: 'jwk' })] } },
    'needs a PS256 or ES256 signing key',
  ],
  [
    'an ES256 client whose RSA key names a curve',
    { token_endpoint_auth_signing_alg: 'ES256', jwks: { keys: [{ ...rsaKey, alg: undefined, crv: 'P-256' }] } },
    "ES256 signing key for the client's client assertions",
  ],
  ['a public FAPI 2 client', { ...publicClient, ...fapi2 }, 'token_endpoint_auth_method: must be'],
  [
    'a FAPI 2 client with a secret',
    { ...fapi2, token_endpoint_auth_method: 'client_secret_jwt' },
    'must be private_key_jwt',
  ],
  [
    'a FAPI 2 client with an http redirect URI',
    { ...fapi2, redirect_uris: ['http://client.example/'] },
    'must be an https URL',
  ],
  ['a FAPI 2 client without the code flow', { ...fapi2, response_types: ['code id_token'] }, "needs 'code' in fapi2"],
  [
    'a client with both bindings',
    { ...fapi2, ...withDpop, tls_client_certificate_bound_access_tokens: true },
    'a token has one binding',
  ],
  [
    'a signing client without a key',
    { ...messageSigning, token_endpoint_auth_method: 'tls_client_auth', jwks: undefined },
    "signing key for the client's request objects",
  ],
  [
    'a signing client with the first draft of JARM',
    { ...messageSigning, jarm_first_draft: true },
    'has only the final JARM',
  ],
  ['an unsigned introspection JWT', { introspection_signed_response_alg: 'none' }, 'must be "PS256" or "ES256"'],
  ['an unknown response mode', { response_modes: ['web_message'] }, 'response_modes.0: must be'],
  [
    '101 types of details',
    { authorization_details_types: Array(101).fill('payment_initiation') },
    'must have at most 100 entries',
  ],
  [
    'a type of details that every object inherits',
    { authorization_details_types: ['constructor'] },
    "'constructor' is not a type",
  ],
  ['an empty list of response modes', { response_modes: [] }, 'response_modes: must name a mode'],
  [
    'an unknown type of details',
    { authorization_details_types: ['loan'] },
    "'loan' is not a type that this server offers",
  ],
  [
    'a Baseline client for payment details',
    { ...baseline, authorization_details_types: ['payment_initiation'] },
    'offers to fapi1-baseline clients',
  ],
  ['an Advanced client with a secret', { token_endpoint_auth_method: 'client_secret_jwt' }, 'must be private_key_jwt'],
  ['a 2017 client with a secret', { ...readWrite, token_endpoint_auth_method: 'client_secret_jwt' }, 'must be private'],
  ['an RSA key of 1024 bits', { ...baseline, jwks: { keys: [weakKey.export({ format: 'jwk' })] } }, 'is too weak'],
  ['an EC key of 192 bits', { ...baseline, jwks: { keys: [{ ...ecKey, crv: 'P-192' }] } }, 'not a valid public JWK'],
  ['an http redirect URI', { ...baseline, redirect_uris: ['http://localhost/'] }, 'must be an https URL'],
  ['a code flow without a redirect URI', { ...baseline, redirect_uris: [] }, 'authorization_code needs at least one'],
  ['an http jwks_uri', { jwks: undefined, jwks_uri: 'http://a.example' }, 'jwks_uri: must be an https URL'],
  ['an RSA exponent of 1', { jwks: { keys: [{ ...rsaKey, e: 'AQ' }] } }, 'an odd exponent of 3 or more'],
  ['an even RSA exponent', { jwks: { keys: [{ ...rsaKey, e: 'AQAA' }] } }, 'an odd exponent of 3 or more'],
  ['an even RSA modulus', { jwks: { keys: [{ ...rsaKey, n: `${rsaKey.n.slice(0, -1)}A` }] } }, 'an odd modulus'],
  ['RSA1_5 for ID tokens', { id_token_encrypted_response_alg: 'RSA1_5' }, 'must be "RSA-OAEP-256" or'],
  ['RSA1_5 for JARM', { authorization_encrypted_response_alg: 'RSA1_5' }, 'must be "RSA-OAEP-256" or'],
  ['an unsigned JARM response', { authorization_signed_response_alg: 'none' }, 'must be "PS256" or "ES256"'],
  ['an enc without its alg', { authorization_encrypted_response_enc: 'A256GCM' }, 'needs authorization_encrypted_'],
])('%s cannot be registered', (_name, changes, problem) => expectRefused(changes, problem));

test.each([undefined, null, 'text', []])('the body %j is refused', async (body) => {
  expect((await admin('PUT', '/clients', body)).status).toBe(400);
});

test('a weak customer is refused, without quoting the password', async () => {
  const user = { username: 'weak', subject: 'two words', password: 'hunter2', totp_secret: 'SHORT' };
  const { status, body } = await admin('PUT', '/users', user);
  expect(status).toBe(400);
  expect(body.error_description.match(/^\w+/gm)).toEqual(['subject', 'password', 'totp_secret']);
  expect(body.error_description).not.toContain('hunter2');
});

describe('the signature', () => {
  const body = JSON.stringify(clientMetadata());
  const path = '/clients?dry_run=true';

  function signed(headers = {}, credentials = access.credentials) {
    const request = { service: 'execute-api', region: access.region, host: new URL(access.url).host, method: 'PUT' };
    const all = { 'content-type': 'application/json', ...headers };
    return aws4.sign({ ...request, path, body, headers: all }, credentials).headers;
  }

  test.each([
    ['is right', 200, () => ({})],
    ['is missing', 403, () => ({ headers: {} })],
    ['uses another secret', 403, () => ({ headers: signed({}, { ...access.credentials, secretAccessKey: 'x' }) })],
    ['is old', 403, () => ({ headers: signed({ 'X-Amz-Date': '20200101T000000Z' }) })],
    ['covers another body', 403, () => ({ body: body.replace('client-', 'other!-') })],
    ['covers no body', 403, () => ({ headers: signed({ 'X-Amz-Content-Sha256': 'UNSIGNED-PAYLOAD' }) })],
  ])('a request whose signature %s gets %i', async (_name, status, changes) => {
    const response = await bank.send(access.url + path, { method: 'PUT', body, headers: signed(), ...changes() });
    expect(response.status).toBe(status);
  });

  test('a request whose query is too malformed to be signed gets 403', async () => {
    const response = await bank.send(`${access.url}/clients?a=%ff[`, { method: 'PUT', body, headers: signed() });
    expect(response.status).toBe(403);
  });
});
