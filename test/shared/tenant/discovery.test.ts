import { createPublicKey } from 'node:crypto';
import { Agent, request } from 'undici';
import { expect, test } from 'vitest';
import { readConfig } from '../../../shared/config/config-file.ts';
import { bank } from '../../support/bank.ts';
import { expectError } from '../../support/expectations.ts';
import { exampleTenant, scratchFile } from '../../support/files.ts';
import { invoke } from '../../support/invoke.ts';

const { metadata, issuer, mtlsOrigin } = bank;

const algorithms = ['PS256', 'ES256'];
const fromClients = [...algorithms, 'Ed25519', 'EdDSA'];
const keyMethods = ['private_key_jwt', 'tls_client_auth', 'self_signed_tls_client_auth'];
const jarmModes = ['query.jwt', 'fragment.jwt', 'form_post.jwt'];

/** The document of a tenant with other settings. */
async function documentWith(settings) {
  const { status, retryAfter, ...document } = await invoke('discovery', { apiId: 'issuer' }, { settings });
  return document;
}

test('the demo tenant advertises every profile and option', () => {
  const encryption = ['RSA-OAEP-256', 'RSA-OAEP', 'ECDH-ES'];
  const content = ['A256GCM', 'A128CBC-HS256'];
  expect(metadata).toMatchObject({
    issuer,
    authorization_endpoint: `${issuer}/authorize`,
    token_endpoint: `${issuer}/token`,
    pushed_authorization_request_endpoint: `${issuer}/par`,
    request_object_endpoint: `${issuer}/request-object`,
    registration_endpoint: `${mtlsOrigin}/register`,
    scopes_supported: ['openid', 'offline_access', 'accounts', 'payments'],
    claims_supported: ['sub', 'acr', 'amr', 'auth_time', 'name', 'email'],
    grant_types_supported: ['authorization_code', 'refresh_token', 'client_credentials'],
    response_types_supported: ['code', 'code id_token', 'code id_token token'],
    response_modes_supported: [...jarmModes, 'fragment', 'form_post', 'query', 'jwt'],
    subject_types_supported: ['public', 'pairwise'],
    token_endpoint_auth_methods_supported: [...keyMethods, 'client_secret_jwt', 'none'],
    introspection_endpoint_auth_methods_supported: [...keyMethods, 'client_secret_jwt'],
    token_endpoint_auth_signing_alg_values_supported: [...fromClients, 'HS256'],
    id_token_signing_alg_values_supported: algorithms,
    id_token_encryption_alg_values_supported: encryption,
    id_token_encryption_enc_values_supported: content,
    request_object_signing_alg_values_supported: fromClients,
    dpop_signing_alg_values_supported: fromClients,
    introspection_signing_alg_values_supported: algorithms,
    authorization_details_types_supported: ['payment_initiation'],
    authorization_response_iss_parameter_supported: true,
    request_object_encryption_alg_values_supported: ['RSA-OAEP-256'],
    request_object_encryption_enc_values_supported: content,
    authorization_signing_alg_values_supported: algorithms,
    authorization_encryption_alg_values_supported: encryption,
    authorization_encryption_enc_values_supported: content,
    code_challenge_methods_supported: ['S256'],
    request_parameter_supported: true,
    request_uri_parameter_supported: true,
    require_request_uri_registration: true,
    require_signed_request_object: false,
    require_pushed_authorization_requests: false,
    tls_client_certificate_bound_access_tokens: true,
  });
});

test('a tenant with the defaults offers FAPI 1 Advanced and nothing weaker', async () => {
  const { policy } = readConfig(scratchFile({ tenants: { north: exampleTenant() } }))[0];
  const document = await documentWith({ registration: undefined, ...policy });
  expect(document).toMatchObject({
    response_types_supported: ['code', 'code id_token'],
    response_modes_supported: [...jarmModes, 'fragment', 'form_post', 'jwt'],
    claims_supported: ['sub', 'acr', 'amr', 'auth_time'],
    token_endpoint_auth_methods_supported: keyMethods,
    token_endpoint_auth_signing_alg_values_supported: algorithms,
    require_signed_request_object: true,
  });
  expect(JSON.stringify(document)).not.toMatch(
    /registration_endpoint|request_object_endpoint|dpop|introspection_signing|authorization_details/,
  );
});

test.each([
  ['fapi1-baseline', ['code', 'code id_token'], false],
  ['fapi1-read-write-2017', ['code id_token', 'code id_token token'], true],
])('a tenant with %s alone advertises that alone', async (profile, types, isReadWrite) => {
  const document = await documentWith({ profiles: [profile] });
  expect(document.response_types_supported).toEqual(types);
  expect('request_object_endpoint' in document).toBe(isReadWrite);
  expect(document.token_endpoint_auth_methods_supported.includes('client_secret_jwt')).toBe(!isReadWrite);
  expect(document.dpop_signing_alg_values_supported).toEqual(algorithms);
});

test.each([
  ['fapi2', [...jarmModes, 'query', 'form_post', 'jwt'], false],
  ['fapi2-message-signing', [...jarmModes, 'jwt'], true],
])('a tenant with %s alone requires pushed requests, and offers only the code', async (profile, modes, signs) => {
  const document = await documentWith({ profiles: [profile] });
  expect(document).toMatchObject({
    require_pushed_authorization_requests: true,
    require_signed_request_object: signs,
    response_types_supported: ['code'],
    response_modes_supported: modes,
    token_endpoint_auth_methods_supported: keyMethods,
    dpop_signing_alg_values_supported: fromClients,
  });
  expect(document.introspection_signing_alg_values_supported).toEqual(signs ? algorithms : undefined);
});

test('RFC 8414 gives the same document', async () => {
  expect((await bank.send(`${issuer}/.well-known/oauth-authorization-server`)).body).toEqual(metadata);
});

test('the mTLS aliases are the back-channel endpoints, on the other host', () => {
  const names = [
    'pushed_authorization_request',
    'request_object',
    'registration',
    'token',
    'introspection',
    'revocation',
    'userinfo',
  ];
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

test('the key set has one public key for each algorithm, and one to encrypt to, with distinct ids', () => {
  const [rsa] = bank.jwks.keys;
  const text = expect.any(String);
  expect(bank.jwks.keys).toEqual([
    { kty: 'RSA', alg: 'PS256', use: 'sig', kid: text, n: text, e: 'AQAB' },
    { kty: 'EC', alg: 'ES256', use: 'sig', kid: text, crv: 'P-256', x: text, y: text },
    { kty: 'RSA', alg: 'RSA-OAEP-256', use: 'enc', kid: text, n: text, e: 'AQAB' },
  ]);
  expect(new Set(bank.jwks.keys.map(({ kid }) => kid)).size).toBe(3);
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
  ['registration routes', 'issuer', `${issuer}/register`],
  ['pages', 'mTLS', `${mtlsOrigin}/authorize`],
])('%s are not on the %s host', async (_what, _host, url) => {
  expect((await bank.send(url)).status).toBe(404);
});
