import { createPublicKey } from 'node:crypto';
import { Agent, request } from 'undici';
import { expect, test } from 'vitest';
import { bank } from './support/bank.ts';
import { expectError } from './support/expectations.ts';

const { metadata, issuer, mtlsOrigin } = bank;

test('the document offers FAPI 1 Advanced and nothing weaker', () => {
  const algorithms = ['PS256', 'ES256'];
  expect(metadata).toMatchObject({
    issuer,
    authorization_endpoint: `${issuer}/authorize`,
    token_endpoint: `${issuer}/token`,
    pushed_authorization_request_endpoint: `${issuer}/par`,
    scopes_supported: ['openid', 'offline_access', 'accounts', 'payments'],
    grant_types_supported: ['authorization_code', 'refresh_token', 'client_credentials'],
    response_types_supported: ['code', 'code id_token'],
    response_modes_supported: ['query.jwt', 'fragment.jwt', 'fragment', 'jwt'],
    subject_types_supported: ['public'],
    token_endpoint_auth_methods_supported: ['private_key_jwt', 'tls_client_auth'],
    token_endpoint_auth_signing_alg_values_supported: algorithms,
    id_token_signing_alg_values_supported: algorithms,
    request_object_signing_alg_values_supported: algorithms,
    authorization_signing_alg_values_supported: algorithms,
    code_challenge_methods_supported: ['S256'],
    request_parameter_supported: true,
    require_pushed_authorization_requests: false,
    tls_client_certificate_bound_access_tokens: true,
  });
});

test('RFC 8414 gives the same document', async () => {
  expect((await bank.send(`${issuer}/.well-known/oauth-authorization-server`)).body).toEqual(metadata);
});

test('the mTLS aliases are the back-channel endpoints, on the other host', () => {
  const names = ['pushed_authorization_request', 'token', 'introspection', 'revocation', 'userinfo'];
  expect(metadata.mtls_endpoint_aliases).toEqual(
    Object.fromEntries(
      names.map((name) => [`${name}_endpoint`, metadata[`${name}_endpoint`].replace(issuer, mtlsOrigin)]),
    ),
  );
});

test('URLs never come from Host or forwarding headers', async () => {
  const { body } = await request(`${issuer}/.well-known/openid-configuration`, {
    headers: { host: 'localhost:1', 'x-forwarded-host': 'other.example', forwarded: 'host=other.example' },
    dispatcher: new Agent({ connect: { ca: bank.ca.cert } }),
  });
  expect(await body.json()).toEqual(metadata);
});

test('the key set has one public key for each algorithm, with distinct ids', () => {
  const [rsa, ec] = bank.jwks.keys;
  const text = expect.any(String);
  expect(bank.jwks.keys).toEqual([
    { kty: 'RSA', alg: 'PS256', use: 'sig', kid: text, n: text, e: 'AQAB' },
    { kty: 'EC', alg: 'ES256', use: 'sig', kid: text, crv: 'P-256', x: text, y: text },
  ]);
  expect(rsa.kid).not.toBe(ec.kid);
  expect(createPublicKey({ key: rsa, format: 'jwk' }).asymmetricKeyDetails.modulusLength).toBe(2048);
});

test.each([
  ['PUT', '/par', 'POST'],
  ['GET', '/token', 'POST'],
  ['GET', '/introspect', 'POST'],
  ['GET', '/revoke', 'POST'],
  ['POST', '/jwks', 'GET'],
])('%s %s gets 405', async (method, path, allow) => {
  const response = await bank.send(issuer + path, { method });
  expectError(response, 405, 'invalid_request', `takes ${allow}`);
  expect(response.headers.get('allow')).toBe(allow);
});

test.each([
  ['admin routes', 'issuer', `${issuer}/clients`],
  ['admin routes', 'mTLS', `${mtlsOrigin}/clients`],
  ['pages', 'mTLS', `${mtlsOrigin}/authorize`],
])('%s are not on the %s host', async (_what, _host, url) => {
  expect((await bank.send(url)).status).toBe(404);
});
