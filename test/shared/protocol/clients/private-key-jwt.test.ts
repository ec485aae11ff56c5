import { describe, expect, test } from 'vitest';
import { bank, now } from '../../../support/bank.ts';
import { newClient, newStranger } from '../../../support/client.ts';
import { expectError } from '../../../support/expectations.ts';
import { register, requested, statement } from '../../../support/registrant.ts';

const { issuer, mtlsOrigin } = bank;
const client = await newClient();
const stranger = await newStranger();

const calls = {
  '/par': async () => ({ request: await client.requestObject() }),
  '/token': () => ({ grant_type: 'client_credentials' }),
  '/introspect': () => ({ token: 'unknown' }),
  '/revoke': () => ({ token: 'unknown' }),
};

describe.each(Object.keys(calls))('at %s', (path) => {
  const send = async (assertion, changes) =>
    client.post(path, { ...(await calls[path]()), client_assertion: await assertion, ...changes });
  const success = path === '/par' ? 201 : 200;

  test.each([
    ['the issuer', issuer],
    ['this endpoint', issuer + path],
    ['its mTLS alias', mtlsOrigin + path],
    ['the token endpoint', `${issuer}/token`],
    ['an array', [issuer, `${mtlsOrigin}/token`]],
  ])('an assertion for %s is accepted, with no client_id beside it', async (_name, aud) => {
    expect((await send(client.assertion({ aud }))).status).toBe(success);
  });

  test.each([
    ['a foreign aud', { aud: 'https://other.example' }, {}, /as its aud/],
    ["another endpoint's aud", { aud: `${issuer}/authorize` }, {}, /as its aud/],
    ['no aud', { aud: undefined }, {}, /as its aud/],
    ['a wrong iss', { iss: stranger.id }, {}, /as its iss/],
    ['no sub', { sub: undefined }, {}, /as its sub/],
    ['an unknown sub', { sub: 'nobody' }, {}, /unknown or disabled/],
    ['an enormous sub', { sub: 'x'.repeat(3000) }, {}, /unknown or disabled/],
    ["another client's iss and sub", { iss: stranger.id, sub: stranger.id }, {}, /fit no key/],
    ['an exp in the past', { exp: now() - 300 }, {}, /has expired/],
    ['no exp', { exp: undefined }, {}, /must have an exp/],
    ['an exp that is text', { exp: 'tomorrow' }, {}, /not a number/],
    ['an exp a day ahead', { exp: now() + 86_400 }, {}, /within 60 minutes/],
    ['no jti', { jti: undefined }, {}, /must have a jti/],
    ['an empty jti', { jti: '' }, {}, /must have a jti/],
    ['a typ that is no string', {}, { typ: 1 }, /wrong typ/],
    ['RS256', {}, { alg: 'RS256' }, /signed with PS256 or ES256/],
    ['alg none', {}, { alg: 'none' }, /signed with PS256 or ES256/],
    ["a stranger's key under our kid", {}, { keys: stranger.keys, kid: client.metadata.jwks.keys[1].kid }, /signature/],
    [
      'its key in the header',
      {},
      { keys: stranger.keys, kid: undefined, jwk: stranger.metadata.jwks.keys[1] },
      /signature/,
    ],
    ["a request object's typ", {}, { typ: 'oauth-authz-req+jwt' }, /wrong typ/],
    ["a DPoP proof's typ", {}, { typ: 'dpop+jwt' }, /wrong typ/],
    ["a software statement's typ", {}, { typ: 'software-statement+jwt' }, /wrong typ/],
    ['a crit header', {}, { crit: ['b64'], b64: true }, /crit/],
  ])('an assertion with %s is refused', async (_name, changes, header, description) => {
    expectError(await send(client.assertion(changes, header)), 401, 'invalid_client', description);
  });

  test.each([
    ['only a client_id', { client_assertion: undefined, client_id: client.id }, /send a client_assertion/],
    ['no credentials', { client_assertion: undefined }, /Send a client_assertion, or a client_id/],
    ["another client's client_id", { client_id: stranger.id }, /as its sub/],
    ['another assertion type', { client_assertion_type: 'saml' }, /client_assertion_type/],
    ['something that is no JWT', { client_assertion: 'a.b.c' }, /not a signed JWT/],
    ['a client secret', { client_secret: 'secret' }, /secrets are not accepted/],
  ])('a request with %s is refused', async (_name, changes, description) => {
    expectError(await send(client.assertion(), changes), 401, 'invalid_client', description);
  });

  test('an assertion works once', async () => {
    const assertion = await client.assertion();
    expect((await send(assertion)).status).toBe(success);
    expectError(await send(assertion), 401, 'invalid_client', /jti that was used before/);
  });
});

const tokenWith = async (assertion, by = client) => by.clientCredentials({ client_assertion: await assertion });

test('of ten requests with one assertion at the same moment, one succeeds', async () => {
  const assertion = await client.assertion();
  const responses = await Promise.all(Array.from({ length: 10 }, () => tokenWith(assertion)));
  expect(responses.map(({ status }) => status).sort()).toEqual([200, ...Array(9).fill(401)]);
});

test("neither another client nor a forgery spends a client's jti", async () => {
  const jti = 'shared-jti';
  expect((await tokenWith(stranger.assertion({ jti }))).status).toBe(200);
  expect((await tokenWith(client.assertion({ jti }, { keys: stranger.keys }))).status).toBe(401);
  expect((await tokenWith(client.assertion({ jti }))).status).toBe(200);
});

test('a request object never passes as an assertion, even with sub and jti', async () => {
  const response = await tokenWith(client.requestObject({ sub: client.id, jti: 'from-the-browser' }));
  expectError(response, 401, 'invalid_client', /is a request object/);
});

test.each(['JOSE', 'application/jose', 'jwt', 'application/JWT', '', null])(
  'an assertion may have the typ %j, and a request object with it is still none',
  async (typ) => {
    expect((await tokenWith(client.assertion({}, { typ }))).status).toBe(200);
    const response = await tokenWith(client.requestObject({ sub: client.id, jti: `typ ${typ}` }, { typ }));
    expectError(response, 401, 'invalid_client', /is a request object/);
  },
);

test('with the typ JOSE, no assertion passes as another kind of JWT, nor a statement as an assertion', async () => {
  const header = { typ: 'JOSE' };
  const assertion = await client.assertion({ nbf: now(), client_id: client.id, software_id: 'a' }, header);
  const pushed = await client.post('/par', { request: assertion });
  expectError(pushed, 400, 'invalid_request', /redirect_uri is required/);
  const proved = await client.clientCredentials({}, { headers: { dpop: assertion } });
  expectError(proved, 400, 'invalid_dpop_proof', /must have the typ dpop\+jwt/);
  const registered = await register(requested({ software_statement: assertion }));
  expectError(registered, 400, 'unapproved_software_statement', /not a directory/);

  const software_statement = await statement({ sub: client.id, aud: issuer, jti: 'a', exp: now() + 60 }, header);
  expectError(await tokenWith(software_statement), 401, 'invalid_client', /fit no key/);
  expect((await register(requested({ software_statement }))).status).toBe(201);
});

test('a clock 10 seconds fast is accepted, and one over a minute fast is named', async () => {
  const ahead = (seconds) => tokenWith(client.assertion({ iat: now() + seconds, exp: now() + seconds + 60 }));
  expect((await ahead(10)).status).toBe(200);
  expectError(await ahead(62), 401, 'invalid_client', /in the future; check the client's clock/);
});

test('a registered algorithm is the only one accepted', async () => {
  const strict = await newClient({ token_endpoint_auth_signing_alg: 'PS256' });
  expect((await tokenWith(strict.assertion({}, { alg: 'PS256' }))).status).toBe(200);
  expectError(await tokenWith(strict.assertion()), 401, 'invalid_client', /signed with PS256$/);
});

test('among keys that share a kid, the one that fits is used', async () => {
  const [rsa, ec] = client.metadata.jwks.keys;
  const [otherRsa, otherEc] = stranger.metadata.jwks.keys;
  const keys = [{ ...otherRsa, use: 'enc', alg: undefined }, otherEc, rsa, ec].map((key) => ({ ...key, kid: 'one' }));
  const shared = await newClient({ jwks: { keys } });
  for (const alg of ['PS256', 'ES256']) {
    expect((await tokenWith(shared.assertion({}, { alg, kid: 'one' }))).status).toBe(200);
  }
  const byEncryptionKey = shared.assertion({}, { alg: 'PS256', kid: 'one', keys: stranger.keys });
  expectError(await tokenWith(byEncryptionKey), 401, 'invalid_client', /signature/);
});

test('Basic authentication is refused, with a challenge', async () => {
  const response = await client.clientCredentials({}, { headers: { authorization: 'Basic YTpi' } });
  expectError(response, 401, 'invalid_client', /secrets are not accepted/);
  expect(response.headers.get('www-authenticate')).toMatch(/^Basic /);
});

test('a key works whatever else its JWK says, and the rest is not stored', async () => {
  const [, key] = client.metadata.jwks.keys;
  const untidy = await newClient({ jwks: { keys: [{ ...key, key_ops: ['sign', 'verify'], ext: 'yes', more: [[]] }] } });
  expect((await untidy.clientCredentials()).status).toBe(200);
  const { body } = await bank.admin('GET', `/clients?client_id=${untidy.id}`);
  expect(body.jwks.keys).toEqual([{ ...key, key_ops: ['verify'] }]);
});
