import { createPublicKey, X509Certificate } from 'node:crypto';
import { CompactEncrypt } from 'jose';
import { describe, expect, test } from 'vitest';
import { detailFor, paymentType } from '../../../../local/demo/bank/payment-detail.ts';
import { bank, sha256 } from '../../../support/bank.ts';
import { clientMetadata, fapi2, newClient, withDpop } from '../../../support/client.ts';
import { expectError, expectErrorPage } from '../../../support/expectations.ts';
import { invited, register, requested, statement } from '../../../support/registrant.ts';
import { startSite } from '../../../support/site.ts';

const site = await startSite();
const hostedUri = site.publish('');
const client = await newClient({
  authorization_details_types: [paymentType],
  request_object_encryption_alg: 'RSA-OAEP-256',
  request_uris: [hostedUri],
});
const { jwks } = client.metadata;
const ecKey = jwks.keys.find(({ kty }) => kty === 'EC');

const nested = (depth) => (depth === 0 ? 0 : { a: nested(depth - 1) });
const filler = (length) => 'f'.repeat(length);
const padded = (bytes, object = {}) => ({
  ...object,
  padding: filler(bytes - JSON.stringify({ ...object, padding: '' }).length),
});
const payments = (count) =>
  Array.from({ length: count }, (_, index) => detailFor({ amount: `${index + 1}`, currency: 'EUR', payee: 'Acme' }));

/** Twenty payments, whose texts are as long as it takes. */
function paymentsOf(bytes) {
  const details = payments(20);
  for (let index = 0; Buffer.byteLength(JSON.stringify(details)) < bytes; index++) {
    const missing = bytes - Buffer.byteLength(JSON.stringify(details));
    details[index].creditorName += missing >= 760 ? '𠀀'.repeat(190) : '𠀀'.repeat(missing >> 2) + filler(missing % 4);
  }
  return details;
}

/** Base64url skips every fourth length, so the header is padded too. */
async function jwtOf(bytes, make) {
  const bare = await make({ padding: '' }, { pad: '' });
  const estimate = Math.floor(((bytes - bare.length) * 3) / 4);
  for (const pad of ['', 'f', 'ff']) {
    for (let length = estimate - 3; length <= estimate + 1; length++) {
      const jwt = await make({ padding: filler(length) }, { pad });
      if (jwt.length === bytes) return jwt;
    }
  }
  throw new Error(`No JWT has ${bytes} bytes`);
}

async function encrypted(jws, header) {
  const key = createPublicKey({ key: bank.jwks.keys.find(({ use }) => use === 'enc'), format: 'jwk' });
  return new CompactEncrypt(Buffer.from(await jws))
    .setProtectedHeader({ alg: 'RSA-OAEP-256', enc: 'A256GCM', ...header })
    .encrypt(key);
}

const push = async (request) => client.post('/par', { request: await request });
const authenticate = async (assertion) =>
  client.clientCredentials({ scope: 'accounts', client_assertion: await assertion });
const registerBy = async (sent) => register(requested({ software_statement: await sent }));

async function prove(claims, header) {
  const prover = await newClient({ ...fapi2, ...withDpop });
  const dpop = prover.dpopKey.proof({ htu: `${bank.mtlsOrigin}/token`, ...claims }, header);
  return prover.clientCredentials({ scope: 'accounts' }, { headers: { dpop } });
}

async function withKeysAt(page) {
  const fetching = await newClient({ jwks: undefined, jwks_uri: site.publish(page) });
  return fetching.clientCredentials({ scope: 'accounts' });
}

async function formOfSize(bytes) {
  const credentials = new URLSearchParams({
    grant_type: 'client_credentials',
    scope: 'accounts',
    client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
    client_assertion: await client.assertion(),
  });
  credentials.set('padding', filler(bytes - `${credentials}&padding=`.length));
  return client.post('/token', {}, { body: credentials });
}

const sizes = [
  ['a body', 65_536, formOfSize, 413, 'invalid_request', /^The body must be at most 65536 bytes$/],
  [
    'an assertion',
    61_440,
    (bytes) => authenticate(jwtOf(bytes, (...parts) => client.assertion(...parts))),
    401,
    'invalid_client',
    /^The client assertion must be at most 61440 bytes$/,
  ],
  [
    'a request object',
    61_440,
    (bytes) => push(jwtOf(bytes, (...parts) => client.requestObject(...parts))),
    400,
    'invalid_request_object',
    /^The request object must be at most 61440 bytes$/,
  ],
  [
    'an encrypted request object',
    61_440,
    (bytes) =>
      push(
        jwtOf(bytes, (claims, header) =>
          encrypted(client.requestObject(), {
            ...claims,
            padding: claims.padding + header.pad,
            ...(header.pad && { cty: 'JWT' }),
          }),
        ),
      ),
    400,
    'invalid_request_object',
    /^The request object must be at most 61440 bytes$/,
  ],
  [
    'a software statement',
    61_440,
    (bytes) => registerBy(jwtOf(bytes, statement)),
    400,
    'invalid_software_statement',
    /^The software statement must be at most 61440 bytes$/,
  ],
  [
    'state',
    2048,
    (bytes) => client.push({ state: filler(bytes) }),
    400,
    'invalid_request',
    /^state must be at most 2048 bytes$/,
  ],
  [
    'nonce',
    512,
    (bytes) => client.push({ nonce: filler(bytes) }),
    400,
    'invalid_request',
    /^nonce must be at most 512 bytes$/,
  ],
  [
    'claims',
    16_384,
    (bytes) => client.push({ claims: padded(bytes) }),
    400,
    'invalid_request',
    /^The claims parameter must be at most 16384 bytes/,
  ],
  ...Object.entries({
    claims: [padded, 'invalid_request'],
    authorization_details: [paymentsOf, 'invalid_authorization_details'],
  }).map(([name, [valueWith, error]]) => {
    const send = (bytes) => client.push({ [name]: JSON.stringify(valueWith(bytes)) });
    return [`${name} as text in a request object`, 16_384, send, 400, error, `${name} parameter must be at most 16384`];
  }),
  [
    'authorization_details',
    16_384,
    (bytes) => client.push({ authorization_details: paymentsOf(bytes) }),
    400,
    'invalid_authorization_details',
    /^The authorization_details parameter must be at most 16384 bytes/,
  ],
  [
    'a fetched key set',
    1_048_576,
    (bytes) => withKeysAt(padded(bytes, jwks)),
    401,
    'invalid_client',
    /answered with more than 1048576 bytes$/,
  ],
];

const tooDeep = (what) => new RegExp(`^${what} has JSON nested more than 32 deep$`);
const member = (depth) => ({ deep: nested(depth - 1) });

const depths = [
  [
    'claims as text in a request object',
    16,
    (depth) => client.push({ claims: JSON.stringify(nested(depth)) }),
    400,
    'invalid_request',
    /nested at most 16 deep$/,
  ],
  ['claims', 16, (depth) => client.push({ claims: nested(depth) }), 400, 'invalid_request', /nested at most 16 deep$/],
  [
    "a request object's claims",
    32,
    (depth) => client.push(member(depth)),
    400,
    'invalid_request_object',
    tooDeep('The request object'),
  ],
  [
    "an encrypted request object's header",
    32,
    (depth) => push(encrypted(client.requestObject(), member(depth))),
    400,
    'invalid_request_object',
    tooDeep('The request object'),
  ],
  [
    "an assertion's header",
    32,
    (depth) => authenticate(client.assertion({}, member(depth))),
    401,
    'invalid_client',
    tooDeep('The client assertion'),
  ],
  ["a DPoP proof's claims", 32, (depth) => prove(member(depth)), 400, 'invalid_dpop_proof', tooDeep('The DPoP proof')],
  [
    "a software statement's claims",
    32,
    (depth) => registerBy(statement(member(depth))),
    400,
    'invalid_software_statement',
    tooDeep('The software statement'),
  ],
  ['a JSON body', 32, (depth) => invited(member(depth)), 400, 'invalid_request', tooDeep('The body')],
  [
    'a fetched key set',
    32,
    (depth) => withKeysAt({ ...jwks, ...member(depth) }),
    401,
    'invalid_client',
    tooDeep("The client's jwks_uri"),
  ],
];

const uris = (count) => Array.from({ length: count }, (_, index) => `https://client.example/${index}`);
const keySet = (count) => ({
  keys: Array.from({ length: count }, (_, index) => (index ? { ...ecKey, kid: `${index}` } : ecKey)),
});

const counts = [
  [
    'authorization details',
    20,
    (count) => client.push({ authorization_details: payments(count) }),
    400,
    'invalid_authorization_details',
    /at most 20 entries$/,
  ],
  [
    'registered keys',
    20,
    (count) => invited({ jwks: keySet(count) }),
    400,
    'invalid_client_metadata',
    /^jwks.keys: must hold at most 20 keys$/,
  ],
  ['fetched keys', 200, (count) => withKeysAt(keySet(count)), 401, 'invalid_client', /holds more than 200 keys$/],
  [
    'redirect URIs',
    100,
    (count) => invited({ redirect_uris: uris(count) }),
    400,
    'invalid_redirect_uri',
    /^redirect_uris: must have at most 100 entries$/,
  ],
];

describe.each([
  ['bytes', sizes],
  ['levels', depths],
  ['entries', counts],
])('in %s', (_unit, rows) => {
  test.each(rows)('%s: %i pass, and one more is refused', async (_name, limit, send, ...refusal) => {
    const { status, body } = await send(limit);
    expect(status, JSON.stringify(body)).toBeOneOf([200, 201]);
    expectError(await send(limit + 1), ...refusal);
  });
});

const url = (length) => 'https://client.example/'.padEnd(length, 'f');

test.each([
  ['client_id', 255, filler, 'must be 1 to 255 printable'],
  ['client_name', 200, filler, 'must be at most 200 characters'],
  ['policy_uri', 1000, url, 'must be at most 1000 characters'],
  ['tls_client_auth_subject_dn', 2000, (length) => 'CN='.padEnd(length, 'f'), 'must be at most 2000 characters'],
  ['tls_client_auth_san_dns', 1000, filler, 'must be at most 1000 characters'],
  ['tls_client_auth_san_uri', 1000, url, 'must be at most 1000 characters'],
  ['request_uris', 100, uris, 'must have at most 100 entries'],
  ['authorization_details_types', 100, (count) => Array(count).fill(paymentType), 'must have at most 100 entries'],
  ['blocked_certificates', 500, (count) => uris(count).map(sha256), 'must have at most 500 entries'],
])("a client's %s may have %i, and not one more", async (name, limit, make, reason) => {
  const check = (size) => bank.admin('PUT', '/clients?dry_run=true', clientMetadata({ [name]: make(size) }));
  expect((await check(limit)).status).toBe(200);
  expect(await check(limit + 1)).toEqual({
    status: 400,
    body: { error: 'invalid_client_metadata', error_description: expect.stringContaining(`${name}: ${reason}`) },
  });
});

test('an id_token_hint is read up to 8,192 bytes', async () => {
  const hinting = (bytes) => client.push({ id_token_hint: filler(bytes) });
  expectError(await hinting(8192), 400, 'invalid_request', /^id_token_hint is not a signed JWT/);
  expectError(await hinting(8193), 400, 'invalid_request', /^id_token_hint must be at most 8192 bytes$/);
});

test('the largest claims and details fit in one request object, signed with RSA and encrypted', async () => {
  const largest = { claims: padded(16_384), authorization_details: paymentsOf(16_384) };
  expect((await push(encrypted(client.requestObject(largest, { alg: 'PS256' })))).status).toBe(201);
});

test('they fit beside an assertion that has a chain of four certificates in its header', async () => {
  const x5c = [client.keys, bank.ca, bank.ca, bank.ca].map(({ cert }) =>
    new X509Certificate(cert).raw.toString('base64'),
  );
  const request = await client.requestObject({ claims: padded(16_384), authorization_details: paymentsOf(16_384) });
  const client_assertion = await client.assertion({}, { alg: 'PS256', x5c });
  expect((await client.post('/par', { request, client_assertion })).status).toBe(201);
});

test('a hosted request object has the limit of a JWT, though a larger document can be fetched', async () => {
  site.publish(await client.requestObject({ padding: filler(61_440) }), hostedUri);
  const page = await bank.newBrowser().open(client.authorizeUrl({ request_uri: hostedUri }));
  expectErrorPage(page, 'invalid_request_object', /must be at most 61440 bytes$/);
});

test('an RSA key may have a modulus of 16,384 bits and an exponent of 64, and can then be encrypted to', async () => {
  const ones = (bits) =>
    Buffer.from((2n ** BigInt(bits) - 1n).toString(16).padStart(Math.ceil(bits / 8) * 2, '0'), 'hex').toString(
      'base64url',
    );
  const encrypting = (n, e) => ({
    authorization_encrypted_response_alg: 'RSA-OAEP',
    jwks: { keys: [ecKey, { kty: 'RSA', n: ones(n), e: ones(e) }] },
  });
  const largest = await newClient(encrypting(16_384, 64));
  const { location } = await bank.newBrowser().open(await largest.byValueUrl({ response_mode: 'jwt', prompt: 'none' }));
  expect(new URL(location).hash.split('.')).toHaveLength(5);
  for (const tooLarge of [encrypting(16_385, 64), encrypting(16_384, 65)]) {
    expectError(
      await invited(tooLarge),
      400,
      'invalid_client_metadata',
      /at most 16384 bits, and an exponent of at most 64$/,
    );
  }
});

test('keys are counted before any is read', async () => {
  const response = await invited({ jwks: { keys: Array(21).fill({ kty: 'EC' }) } });
  expectError(response, 400, 'invalid_client_metadata', /^jwks.keys: must hold at most 20 keys$/);
});

test('JSON far too deep for recursion is refused like any other', async () => {
  const body = `{"fapi_profile":${'['.repeat(30_000)}${']'.repeat(30_000)}}`;
  const headers = { 'content-type': 'application/json' };
  const response = await bank.send(bank.metadata.registration_endpoint, {
    method: 'POST',
    identity: client.keys,
    headers,
    body,
  });
  expectError(response, 400, 'invalid_request', tooDeep('The body'));
});
