// Each client here has just been served, so the instances that answer have it in their caches.

import { createPrivateKey, createPublicKey, generateKeyPairSync, randomUUID, X509Certificate } from 'node:crypto';
import { fromBER, ObjectIdentifier, Sequence } from 'asn1js';
import { adminClient } from 'fapi-serverless/admin';
import { decodeProtectedHeader } from 'jose';
import { describe, expect, test } from 'vitest';
import { generateEcKeys, generateRsaKeys, issueCertificate } from '../../../../local/certificates.ts';
import { certificateJwk, newKeySets } from '../../../../local/client-keys.ts';
import { keyIdFrom } from '../../../../sdk/public-keys.ts';
import { now, sha256 } from '../../../support/bank.ts';
import { cliJson, runCli } from '../../../support/cli.ts';
import { Client, messageSigning, publicClient, readWrite, withDpop } from '../../../support/client.ts';
import { dpopKeyOf, newDpopKey } from '../../../support/dpop.ts';
import { expectError, expectErrorPage } from '../../../support/expectations.ts';
import { savedForms, scratchFile, scratchPath } from '../../../support/files.ts';
import { Flow, toTokens } from '../../../support/flow.ts';
import { startProxied } from '../../../support/proxied.ts';
import { cachingTenant, newKeys, newParty, Registrant } from '../../../support/stopping.ts';

const ecdsa = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const ecCertificate = async (request) =>
  issueCertificate({ subject: 'CN=Acme', use: 'client', keys: await generateEcKeys(), signature: ecdsa, ...request });

const otherCa = await ecCertificate({ subject: 'CN=Other CA', use: 'authority' });
const earlyCa = await ecCertificate({ subject: 'CN=Early CA', use: 'authority' });
const directory = { issuer: 'https://directory.example', ...(await newKeySets(['ES256'])) };
const bank = await startProxied({
  ...cachingTenant,
  truststore: scratchFile(otherCa.cert + earlyCa.cert),
  registration: { ...cachingTenant.registration, directories: [{ issuer: directory.issuer, jwks: directory.jwks }] },
});
const admin = bank.adminClient;
const local = ['--local', bank.directory];
const resourceServer = await newParty(bank, { resource_server: true });

const inUse = (client) => new Flow(bank, client).take(...toTokens, 'call');
const certificateOver = (keys) => issueCertificate({ subject: 'CN=Acme', use: 'client', issuer: bank.ca, keys });
const signingKeyOf = ({ jwks }) => jwks.keys[0];
const partyWith = (keys, changes) => newParty(bank, { jwks: keys.jwks, ...changes }, { ...keys, metadata: {} });
const registrantWith = (keys, changes) => new Registrant(bank, { ...keys, metadata: { jwks: keys.jwks } }, changes);
const expectBlocked = (answer) => expectError(answer, 401, 'invalid_client', /certificate has a key that is blocked/);

async function expectEnded(client, token, init) {
  expectError(await client.call(token, init), 401, 'invalid_token', /unknown, expired or revoked/);
  expect(await resourceServer.introspect(token)).toEqual({ active: false });
}

// This test comes first, since no key may be blocked yet.
test("the first block, of a CA, ends the token of a client that has authenticated, or was admitted, by that CA's word", async () => {
  const identity = await ecCertificate({ issuer: earlyCa });
  const method = { token_endpoint_auth_method: 'tls_client_auth', tls_client_auth_subject_dn: 'CN=Acme' };
  const client = await newParty(bank, method);
  const { access_token } = (await client.clientCredentials({}, { identity })).body;
  const claims = {
    iss: directory.issuer,
    iat: now(),
    software_id: randomUUID(),
    tls_client_auth_subject_dn: 'CN=Acme',
  };
  const software_statement = await new Client(bank, {}, directory).sign(claims);
  const keys = { ...bank.clients[0], cert: identity.cert, key: identity.key };
  const { metadata } = await new Registrant(bank, keys, { software_statement }).registered();
  const admitted = new Client(bank, metadata, keys);
  const ofAdmitted = (await admitted.clientCredentials()).body.access_token;
  expect((await resourceServer.introspect(ofAdmitted)).active).toBe(true);
  expect((await runCli('certificates', 'list', ...local)).stdout).toBe('No blocked keys.\n');
  await admin.blockCertificate(earlyCa.cert);
  await expectEnded(admitted, ofAdmitted);
  const withOther = await admitted.clientCredentials({}, { identity: bank.clients[0] });
  expectError(withOther, 401, 'invalid_client', /certificate that registered the client is blocked/);
  await expectEnded(client, access_token, { identity });
});

describe('a token of format 1, which does not say with which keys it was got,', () => {
  async function oldToken(client) {
    const flow = await inUse(client);
    const forget = (name, value) => (name === 'obtained_with' ? undefined : value);
    await bank.rewrite(`access#${sha256(flow.access_token)}`, forget);
    return flow.take('call');
  }

  test("ends with the certificate that it is bound to, and another client's goes on", async () => {
    const keys = await newKeys(bank);
    const [flow, bystander] = [await oldToken(await partyWith(keys)), await oldToken(await newParty(bank))];
    await admin.blockCertificate(keys.cert);
    await expectEnded(flow.client, flow.access_token);
    await bystander.take('call');
  });

  test("opens no resource once its certificate's key is blocked in another form", async () => {
    const keys = await newKeys(bank);
    const flow = await oldToken(await partyWith(keys));
    await admin.blockCertificate(createPublicKey(keys.cert).export({ format: 'jwk' }));
    expectError(await flow.send('call'), 401, 'invalid_token', /certificate has a key that is blocked/);
  });

  test('ends with a certificate over the DPoP key that it is bound to', async () => {
    const keys = await generateEcKeys();
    const identity = await certificateOver(keys);
    const client = await newParty(bank, { ...messageSigning, ...withDpop });
    client.dpopKey = await dpopKeyOf(createPrivateKey(identity.key), 'ES256');
    const flow = await oldToken(client);
    await admin.blockCertificate(identity.cert);
    await expectEnded(flow.client, flow.access_token);
  });

  test('ends with the DPoP key that it is bound to', async () => {
    const flow = await oldToken(await newParty(bank, { ...messageSigning, ...withDpop }));
    await admin.blockCertificate(decodeProtectedHeader(flow.client.dpopKey.proof({})).jwk);
    await expectEnded(flow.client, flow.access_token);
  });
});

describe("a certificate's key", () => {
  test('is blocked for its client and a sibling in the next request, past any put, and unblocked as soon', async () => {
    const keys = await newKeys(bank);
    const [client, sibling, other] = [await partyWith(keys), await partyWith(keys), await newParty(bank)];
    const flows = [await inUse(client), await inUse(sibling)];
    const bystander = await inUse(other);
    const file = scratchFile(keys.cert);
    const name = new X509Certificate(keys.cert).subject;

    const { value } = await cliJson('certificates', 'block', file, ...local);
    expect(value).toEqual([
      {
        key_id: expect.stringMatching(/^[\w-]{43}$/),
        name,
        certificate: sha256(new X509Certificate(keys.cert).raw),
        jkt: expect.stringMatching(/^[\w-]{43}$/),
        blocked_at: expect.closeTo(now(), -2),
      },
    ]);
    const [{ key_id }] = value;
    await client.register();
    for (const flow of flows) {
      await expectEnded(flow.client, flow.access_token);
      for (const step of ['push', 'refresh']) expectBlocked(await flow.send(step));
    }
    await bystander.take('call', 'refresh');
    expect(await runCli('certificates', 'block', file, ...local)).toEqual({
      code: 0,
      stdout: `Blocked ${key_id} ${name}\n`,
      stderr: '',
    });
    expect((await admin.listBlockedCertificates()).filter((each) => each.key_id === key_id)).toEqual(value);
    const { stdout } = await runCli('certificates', 'list', ...local);
    expect(stdout).toMatch(new RegExp(`^${key_id} +\\d{4}-\\S+Z +${name}$`, 'm'));

    for (const step of ['push', 'refresh']) expectBlocked(await flows[0].send(step));
    expect((await runCli('certificates', 'unblock', file, ...local)).stdout).toBe(`Unblocked ${key_id}\n`);
    for (const flow of flows) await flow.take('call', 'push', 'refresh');
    expect(await cliJson('certificates', 'unblock', key_id, ...local)).toEqual({
      code: 4,
      failure: { error: 'not_found', error_description: `${key_id}: this key is not blocked` },
    });
    const facts = { caller: expect.stringMatching(/^arn:/), outcome: 'allowed' };
    await bank.expectLogged('admin-blocked-keys', { ...facts, event: 'certificate.list' });
    for (const event of ['certificate.block', 'certificate.unblock']) {
      await bank.expectLogged('admin-blocked-keys', { ...facts, event, key_id });
    }
  });

  test('neither registers nor manages a registration', async () => {
    const keys = await newKeys(bank);
    const registrant = await registrantWith(keys).registered();
    await admin.blockCertificate(keys.cert);
    expectBlocked(await registrantWith(keys).register());
    for (const method of ['GET', 'PUT', 'DELETE']) expectBlocked(await registrant.manage(method));
  });

  test('is blocked in a second certificate too', async () => {
    const pair = await generateEcKeys();
    const [lost, second] = [await certificateOver(pair), await certificateOver(pair)];
    const client = await newParty(bank);
    const request = () => client.clientCredentials({}, { identity: second });
    const { access_token } = (await request()).body;
    await admin.blockCertificate(lost.cert);
    expectBlocked(await request());
    await expectEnded(client, access_token, { identity: second });
  });

  test('is blocked in a certificate that declares it to be for RSA-PSS alone', async () => {
    function forPss(der) {
      const { result } = fromBER(der);
      const fields = result.valueBlock.value;
      const algorithm = new Sequence({ value: [new ObjectIdentifier({ value: '1.2.840.113549.1.1.10' })] });
      return Buffer.from(new Sequence({ value: fields.with(-2, algorithm) }).toBER());
    }
    const pair = await generateRsaKeys();
    const [spki, pkcs8] = [
      forPss(await crypto.subtle.exportKey('spki', pair.publicKey)),
      forPss(await crypto.subtle.exportKey('pkcs8', pair.privateKey)),
    ];
    const key = createPrivateKey({ key: pkcs8, format: 'der', type: 'pkcs8' }).export({ format: 'pem', type: 'pkcs8' });
    const identity = { ...(await certificateOver({ ...pair, publicKey: spki })), key };
    const client = await newParty(bank);
    expect((await client.clientCredentials({}, { identity })).status).toBe(200);
    const { key_id } = await admin.blockCertificate((await certificateOver(pair)).cert);
    expectBlocked(await client.clientCredentials({}, { identity }));
    expect((await cliJson('certificates', 'block', scratchFile(key), ...local)).value).toMatchObject([{ key_id }]);
  });

  test('ends an access token that came through the browser', async () => {
    const keys = await newKeys(bank);
    const client = await partyWith(keys, { ...readWrite, response_types: ['code id_token token'] });
    const flow = new Flow(bank, client);
    flow.request = { response_type: 'code id_token token', response_mode: undefined };
    await flow.reach('resume');
    const { access_token } = (await client.responseIn(await flow.send('resume'))).parameters;
    expect((await client.call(access_token)).status).toBe(200);
    await admin.blockCertificate(keys.cert);
    await expectEnded(client, access_token);
  });

  test("that is a CA's stops every certificate from that CA", async () => {
    const identity = await ecCertificate({ issuer: otherCa });
    const client = await newParty(bank);
    const { access_token } = (await client.clientCredentials({}, { identity })).body;
    await runCli('certificates', 'block', scratchFile(otherCa.cert), ...local);
    expectError(await client.clientCredentials({}, { identity }), 401, 'invalid_client', /from a CA that is blocked/);
    await expectEnded(client, access_token, { identity });
    expect((await client.clientCredentials()).status).toBe(200);
  });
});

describe('a signing key', () => {
  const unusable = /fit no key in the client's key set, less those that are blocked/;

  test("ends the token that a thief got with it and the thief's own certificate; a new key renews access", async () => {
    const [keys, next, thief] = [await newKeys(bank), await newKeys(bank), await newKeys(bank)];
    const client = await partyWith(keys);
    const flow = await inUse(client);
    const stolen = (await flow.client.refresh(flow.refresh_token, {}, { identity: thief })).body.access_token;
    expect((await client.call(stolen, { identity: thief })).status).toBe(200);

    await admin.blockCertificate(signingKeyOf(keys));
    await expectEnded(client, stolen, { identity: thief });
    expectError(await client.refresh(flow.refresh_token, {}, { identity: thief }), 401, 'invalid_client', unusable);

    // A put alone may take 30 seconds to reach an instance. A block after it makes each read the client again.
    await client.register({ jwks: { keys: [...keys.jwks.keys, signingKeyOf(next)] } });
    await admin.blockCertificate(keys.cert);
    flow.client.keys = next;
    await flow.take('refresh', 'call');
  });

  test('signs no request object, pushed or in the browser, until it is unblocked', async () => {
    const [keys, lost] = [await newKeys(bank), await newKeys(bank)];
    const client = await partyWith(keys, { jwks: { keys: [keys, lost].map(signingKeyOf) } });
    const visit = async () => bank.newBrowser().request(await client.byValueUrl({}, { keys: lost }));
    const push = () => client.push({}, { keys: lost });
    const expectAccepted = async () => expect([(await visit()).status, (await push()).status]).toEqual([303, 201]);
    await expectAccepted();
    await admin.blockCertificate(signingKeyOf(lost));
    expectErrorPage(await visit(), 'invalid_request_object', unusable);
    expectError(await push(), 400, 'invalid_request_object', unusable);
    expect(await admin.unblockCertificate(signingKeyOf(lost))).toBe(true);
    await expectAccepted();
  });

  test('signs no request object for the request object endpoint', async () => {
    const keys = await newKeys(bank);
    const client = await partyWith(keys, readWrite);
    const headers = { 'content-type': 'application/jws' };
    const post = async () =>
      bank.send(bank.metadata.request_object_endpoint, { method: 'POST', headers, body: await client.requestObject() });
    expect((await post()).status).toBe(201);
    await admin.blockCertificate(signingKeyOf(keys));
    expectError(await post(), 401, 'invalid_client', unusable);
  });

  test("that is a directory's vouches for nobody", async () => {
    async function register() {
      const keys = await newKeys(bank);
      const claims = { iss: directory.issuer, iat: now(), software_id: randomUUID(), jwks: keys.jwks };
      return registrantWith(keys, {
        software_statement: await new Client(bank, {}, directory).sign(claims),
      }).register();
    }
    expect((await register()).status).toBe(201);
    await admin.blockCertificate(signingKeyOf(directory));
    expectError(await register(), 400, 'invalid_software_statement', /directory's keys do not verify/);
  });
});

test('a DPoP key proves nothing, not even with its point negated, and a new one renews access', async () => {
  const flow = await inUse(await newParty(bank, { ...messageSigning, ...withDpop }));
  const { client } = flow;
  const { jwk, privateJwk } = client.dpopKey;
  await admin.blockCertificate(jwk);
  await expectEnded(client, flow.access_token);
  const blocked = /^The DPoP proof has a key that is blocked/;
  expectError(await flow.send('refresh'), 400, 'invalid_dpop_proof', blocked);

  const prime = 2n ** 256n - 2n ** 224n + 2n ** 192n + 2n ** 96n - 1n;
  const order = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;
  const negated = (text, modulus) => {
    const number = modulus - BigInt(`0x${Buffer.from(text, 'base64url').toString('hex')}`);
    return Buffer.from(number.toString(16).padStart(64, '0'), 'hex').toString('base64url');
  };
  const key = { ...privateJwk, y: negated(privateJwk.y, prime), d: negated(privateJwk.d, order) };
  client.dpopKey = await dpopKeyOf(createPrivateKey({ key, format: 'jwk' }), 'ES256');
  expectError(await flow.send('refresh'), 400, 'invalid_dpop_proof', blocked);

  client.dpopKey = await newDpopKey();
  await flow.take('refresh', 'call');
});

test.each([
  ['its DPoP key', (client) => client.dpopKey.jwk],
  ['the key that signed its request', (client) => signingKeyOf(client.keys)],
])('an access token that came through the browser ends with %s, and not with others', async (_name, keyOf) => {
  const response_type = 'code id_token token';
  const changes = { ...publicClient, ...readWrite, ...withDpop, response_types: [response_type] };
  const own = await partyWith(await newKeys(bank), changes);
  const flow = new Flow(bank, own);
  flow.request = { response_type, response_mode: undefined };
  await flow.reach('resume');
  const { client } = flow;
  const { access_token } = (await client.responseIn(await flow.send('resume'))).parameters;
  await admin.blockCertificate((await newDpopKey()).jwk);
  expect((await client.call(access_token)).status).toBe(200);
  await admin.blockCertificate(keyOf(client));
  await expectEnded(client, access_token);
});

test('an access token that came through the browser for a certificate ends with the key that signed its request', async () => {
  const response_type = 'code id_token token';
  const client = await partyWith(await newKeys(bank), { ...readWrite, response_types: [response_type] });
  const flow = new Flow(bank, client);
  flow.request = { response_type, response_mode: undefined };
  await flow.reach('resume');
  const { access_token } = (await client.responseIn(await flow.send('resume'))).parameters;
  expect((await client.call(access_token)).status).toBe(200);
  await admin.blockCertificate(signingKeyOf(client.keys));
  await expectEnded(client, access_token);
});

test('nothing more is encrypted to an encryption key, not even for a customer who had begun', async () => {
  const keys = await newKeys(bank, ['ES256', 'ECDH-ES', 'ECDH-ES']);
  const [, lost, next] = keys.jwks.keys;
  const client = await partyWith(keys, { authorization_encrypted_response_alg: 'ECDH-ES' });
  const [first, second] = [await new Flow(bank, client).reach('resume'), await new Flow(bank, client).reach('resume')];
  async function recipientOf(flow) {
    const { sent } = await client.responseIn(await flow.send('resume'));
    return decodeProtectedHeader(sent.response).kid;
  }
  expect(await recipientOf(first)).toBe(lost.kid);
  await admin.blockCertificate(lost);
  expect(await recipientOf(second)).toBe(next.kid);
});

describe('the file', async () => {
  const root = await ecCertificate({ subject: 'CN=Root', use: 'authority' });
  const issuing = await ecCertificate({ subject: 'CN=Issuing', use: 'authority', issuer: root });
  const own = await ecCertificate({ issuer: issuing });
  const privateKey = createPrivateKey(own.key);
  const publicKey = createPublicKey(privateKey);
  const pem = (key, type, options) => key.export({ format: 'pem', type, ...options });
  const encrypted = pem(privateKey, 'pkcs8', { cipher: 'aes-256-cbc', passphrase: 'secret' });
  const privateJwk = privateKey.export({ format: 'jwk' });
  const idOf = ({ cert }) => keyIdFrom(cert);
  const blockedBy = async (contents) => {
    const { value, failure } = await cliJson('certificates', 'block', scratchFile(contents), ...local);
    return failure ?? value.map(({ key_id }) => key_id);
  };

  test.each([
    ['a certificate in DER', new X509Certificate(own.cert).raw],
    ['a certificate and its chain, which is left alone', own.cert + issuing.cert + root.cert],
    ['a chain that starts with its root', root.cert + issuing.cert + own.cert],
    ['a certificate and its key', own.key + own.cert],
    ['a certificate and its encrypted key', own.cert + encrypted],
    ['a private key in PKCS #8', own.key],
    ['a private key in SEC 1', pem(privateKey, 'sec1')],
    ['a public key', pem(publicKey, 'spki')],
    ['a public JWK', publicKey.export({ format: 'jwk' })],
    ['a private JWK', privateJwk],
    ...savedForms.flatMap(([form, save]) => [
      [`a certificate in ${form}`, save(own.cert)],
      [`a public key in ${form}`, save(pem(publicKey, 'spki'))],
      [`a JWK in ${form}`, save(JSON.stringify(privateJwk, null, 2))],
    ]),
  ])('may hold %s', async (_form, contents) => {
    expect(await blockedBy(contents)).toEqual([idOf(own)]);
  });

  test('may hold the certificates of several keys', async () => {
    const second = await ecCertificate({ issuer: issuing });
    expect(await blockedBy(own.cert + second.cert + issuing.cert)).toEqual([own, second].map(idOf));
  });

  test('has its chain left alone where an issuer does not call itself a CA, as an old root does not', async () => {
    const old = await ecCertificate({ subject: 'CN=Old root' });
    const issued = await ecCertificate({ issuer: old });
    expect(await blockedBy(issued.cert + old.cert)).toEqual([idOf(issued)]);
  });

  const noJwkForm = generateKeyPairSync('ec', { namedCurve: 'brainpoolP256r1' }).privateKey;

  test.each([
    ['nothing', '', /holds no certificate/],
    ['several CAs', issuing.cert + root.cert, /holds several CAs; give the one certificate/],
    ['a key beside only its CA', own.key + issuing.cert, /holds a key that is not that of its certificate/],
    ["a certificate and another's key", own.cert + root.key, /holds a key that is not that of its certificate/],
    ['two keys', own.key + root.key, /holds several keys/],
    ['a certificate that is cut short', own.cert.slice(0, 200), /holds no certificate/],
    ['a damaged public key', pem(publicKey, 'spki').replace('MF', 'AA'), /the public key is damaged/],
    ['an encrypted key', encrypted, /has a passphrase/],
    ['a key of a kind that nothing here accepts', pem(noJwkForm, 'pkcs8'), /a kind of key that no client can use/],
    ['other DER', createPrivateKey(bank.ca.key).export({ format: 'der', type: 'pkcs8' }), /convert .* to PEM/],
    ['a key set', { keys: [privateJwk] }, /holds a key set; give the one JWK/],
    ['a JWK under a comment', `// Lost\n${JSON.stringify(certificateJwk(own))}`, /is not valid JSON/],
    ['a secret', { kty: 'oct', k: 'abcd' }, /is not a valid JWK/],
  ])('is refused where it holds %s', async (_what, contents, message) => {
    const file = scratchFile(contents);
    expect(await runCli('certificates', 'block', file, ...local)).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(new RegExp(`^${file}: .*${message.source}.*\n$`)),
    });
  });

  test('must exist, unless it is the id of a key, which may start with a hyphen', async () => {
    const unblock = (name) => cliJson('certificates', 'unblock', name, ...local);
    expect((await unblock(scratchPath())).failure.error_description).toMatch(/there is no such file/);
    expect((await unblock(`-${'a'.repeat(42)}`)).failure.error_description).toMatch(/this key is not blocked/);
  });

  test('has no private key sent by the admin client', async () => {
    const bodies = [];
    const fetch = (url, init) => bodies.push(JSON.parse(init.body ?? '{}')) && bank.fetchWith()(url, init);
    const client = adminClient({ ...bank.access, fetch });
    await client.blockCertificate(own.key + own.cert);
    await client.blockCertificate({ ...privateJwk, kid: 'lost' });
    await client.unblockCertificate(privateJwk);
    await expect(client.blockCertificate(own.key)).rejects.toThrow('Give one certificate in PEM form');
    await expect(client.blockCertificate(own.cert + root.cert)).rejects.toThrow('Give one certificate in PEM form');
    const jwk = { ...publicKey.export({ format: 'jwk' }), kid: 'lost' };
    expect(bodies).toEqual([{ certificate: new X509Certificate(own.cert).toString() }, { jwk }, {}]);
  });

  test.each([
    ['nothing', {}, /Give either certificate or jwk/],
    ['both', { certificate: own.cert, jwk: certificateJwk(own) }, /Give either certificate or jwk/],
    ['a chain', { certificate: own.cert + issuing.cert }, /must be one PEM block/],
    ['a key for a certificate', { certificate: pem(publicKey, 'spki') }, /must be an X.509 certificate/],
    ['a private JWK', { jwk: privateJwk }, /must be a public JWK/],
    ['a JWK with an empty modulus', { jwk: { kty: 'RSA', n: '', e: 'AQAB' } }, /must be a public JWK/],
    ['half a JWK', { jwk: { kty: 'EC' } }, /must be a public JWK/],
  ])('is not read by the admin API, which refuses %s', async (_what, body, description) => {
    expect(await bank.admin('PUT', '/blocked-keys', body)).toMatchObject({
      status: 400,
      body: { error: 'invalid_request', error_description: expect.stringMatching(description) },
    });
  });
});

test('1,000 keys with the longest of names can be blocked, and no more', async () => {
  const newJwk = async () => ({ ...(await newDpopKey()).jwk, kid: '"'.repeat(1000) });
  const longest = await admin.blockCertificate(await newJwk());
  const keys = Array.from({ length: 999 }, (_, index) => ({ ...longest, key_id: sha256(String(index)) }));
  await bank.putItem({ ...(await bank.item('stops#keys')), data: { S: JSON.stringify({ keys }) } });
  const last = await newJwk();
  for (const _ of [1, 2]) await admin.blockCertificate(last);
  expect(Buffer.byteLength(JSON.stringify({ keys: await admin.listBlockedCertificates() }))).toBeLessThan(400_000);
  await expect(admin.blockCertificate(await newJwk())).rejects.toMatchObject({
    status: 409,
    code: 'conflict',
    message: expect.stringMatching(/^1000 keys are blocked already/),
  });
});
