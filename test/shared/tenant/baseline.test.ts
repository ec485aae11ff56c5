import { describe, expect, test } from 'vitest';
import { bank, now } from '../../support/bank.ts';
import { assertionType, baseline, newClient, publicClient, redirectUri } from '../../support/client.ts';
import { expectError, expectErrorPage, expectRefusal } from '../../support/expectations.ts';
import { readJson } from '../../support/files.ts';
import { invoke } from '../../support/invoke.ts';

const customer = await bank.newCustomer();
const client = await newClient(baseline);
const app = await newClient({ ...publicClient, jwks: undefined });
const open = (url) => bank.newBrowser().open(url);

const withoutCertificate = { origin: bank.issuer, identity: undefined };
const onIssuerHost = (path) => ({ url: bank.issuer + path, identity: undefined });

describe('the plain code flow', () => {
  test.each([
    ['a public client', app],
    ['a confidential client', client],
  ])('gives %s a bearer token, its granted scopes and the customer id', async (_name, by) => {
    const { mode, sent } = await by.approveAt(by.plainUrl(), customer);
    expect([mode, Object.keys(sent)]).toEqual(['query', ['code', 'state', 'iss']]);
    const { body } = await by.redeem(sent.code, {}, withoutCertificate);
    expect(body).toMatchObject({ token_type: 'Bearer', scope: 'openid accounts', expires_in: 300 });
    expect(await by.claimsOf(body.id_token)).toMatchObject({ sub: customer.subject, nonce: 'the-nonce' });
    expect((await by.call(body.access_token, onIssuerHost('/accounts'))).body.accounts[0].id).toContain(
      customer.subject,
    );
    expect((await by.call(body.access_token, onIssuerHost('/userinfo'))).body).toEqual({ sub: customer.subject });
  });

  test.each([
    ['no PKCE', { code_challenge: undefined, code_challenge_method: undefined }, 'invalid_request', /code_challenge/],
    ['PKCE plain', { code_challenge_method: 'plain' }, 'invalid_request', /must be S256/],
    ['a write scope', { scope: 'openid payments' }, 'invalid_scope', /not a scope that this server offers to fapi1-b/],
    ['openid without a nonce', { nonce: undefined }, 'invalid_request', /nonce is required with openid$/],
    ['neither openid nor state', { scope: 'accounts', state: undefined }, 'invalid_request', /state is required/],
    ['the implicit flow', { response_type: 'id_token token' }, 'unsupported_response_type', /must be/],
    ['claims that are not JSON', { claims: '{' }, 'invalid_request', /claims parameter must be JSON/],
  ])('a Baseline request with %s is refused', async (_name, changes, error, description) => {
    for (const by of [app, client]) {
      expectRefusal(await by.refusalAt(by.plainUrl(changes)), error, description);
      expectError(await by.post('/par', by.parameters({ response_type: 'code', ...changes })), 400, error, description);
    }
  });

  test.each([
    ['no redirect_uri', undefined, /redirect_uri is required$/],
    ['a redirect_uri that only starts like a registered one', `${redirectUri}/`, /exactly one of the registered/],
  ])('a Baseline request with %s gets the error page', async (_name, redirect_uri, description) => {
    expectErrorPage(await open(app.plainUrl({ redirect_uri })), 'invalid_request', description);
  });

  test('may be pushed, also by a public client', async () => {
    const { body } = await app.post('/par', app.parameters({ response_type: 'code' }), withoutCertificate);
    const { parameters } = await app.approveAt(app.authorizeUrl({ request_uri: body.request_uri }), customer);
    expect((await app.redeem(parameters.code)).status).toBe(200);
  });
});

describe('a Baseline request object', () => {
  test('needs no nbf, and nothing beside it counts', async () => {
    const request = await client.requestObject({ response_type: 'code', nbf: undefined, state: undefined });
    const { sent } = await client.approveAt(client.authorizeUrl({ request, state: 'outside' }), customer);
    expect(Object.keys(sent)).toEqual(['code', 'iss']);
  });

  test('is verified where one is sent', async () => {
    const url = await client.byValueUrl({ exp: now() + 4200 });
    expectErrorPage(await open(url), 'invalid_request_object', /at most 60 minutes ahead/);
  });

  test('is required of a client that registered to send one', async () => {
    const signer = await newClient({ ...baseline, require_signed_request_object: true });
    expectErrorPage(await open(signer.plainUrl()), 'invalid_request', /signed request object is required/);
  });
});

describe('a public client', () => {
  test('gets nothing for its code without the verifier', async () => {
    const response = await app.redeem(await app.code(customer), { code_verifier: undefined });
    expectError(response, 400, 'invalid_grant', /code_verifier is required/);
  });

  test('gets no refresh token without DPoP, and cannot use one from when it was confidential', async () => {
    const changing = await newClient(baseline);
    const { refresh_token } = await changing.tokens(customer);
    const earlierCode = await changing.code(customer);
    Object.assign(changing.metadata, publicClient, { grant_types: ['authorization_code', 'refresh_token'] });
    await changing.register();
    expectError(await changing.refresh(refresh_token), 400, 'invalid_grant', /bound to a DPoP key/);
    expect((await changing.redeem(earlierCode)).body).not.toHaveProperty('refresh_token');
    const tokens = await changing.tokens(customer, { scope: 'accounts offline_access' });
    expect(tokens).toEqual({
      access_token: expect.any(String),
      token_type: 'Bearer',
      expires_in: 300,
      scope: 'accounts',
    });
  });

  test('cannot redeem a code without a challenge from when it was confidential', async () => {
    const changing = await newClient({ scope: 'openid accounts' });
    const code = await changing.code(customer, { code_challenge: undefined, code_challenge_method: undefined });
    Object.assign(changing.metadata, publicClient);
    await changing.register();
    expectError(await changing.redeem(code, { code_verifier: undefined }), 400, 'invalid_grant', /public client/);
  });

  test('can revoke its token, but not introspect it', async () => {
    const { access_token: token } = await app.tokens(customer);
    expectError(await app.post('/introspect', { token }), 401, 'invalid_client', /public client cannot introspect/);
    expect((await app.post('/revoke', { token })).status).toBe(200);
    expect((await app.call(token)).status).toBe(401);
  });

  test('sends no assertion', async () => {
    const assertion = { client_assertion_type: assertionType, client_assertion: await app.assertion() };
    expectError(await app.redeem('code', assertion), 401, 'invalid_client', /is public/);
  });
});

describe('an unbound token', () => {
  test('opens only a resource that opts in', async () => {
    const { access_token } = await client.tokens(customer);
    expect(await client.introspect(access_token)).not.toHaveProperty('cnf');
    const payment = await client.call(access_token, { url: bank.paymentsUrl, method: 'POST' });
    expectError(payment, 401, 'invalid_token', /only a token that is bound/);
  });

  test('lasts under ten minutes, however long the tenant lets bound ones last', async () => {
    const { lifetimes } = readJson(bank.directory, 'settings.json');
    const settings = { lifetimes: { ...lifetimes, accessToken: 3600 } };
    const lifetimeFor = async (changes) => {
      const { id } = await newClient({ ...changes, token_endpoint_auth_method: 'tls_client_auth' });
      const form = { grant_type: 'client_credentials', client_id: id };
      return (await invoke('token', { apiId: 'mtls', method: 'POST', cert: client.keys.cert, form }, { settings }))
        .expires_in;
    };
    expect([await lifetimeFor(baseline), await lifetimeFor({})]).toEqual([540, 3600]);
  });

  test('ends when its client moves to a profile without them', async () => {
    const moving = await newClient(baseline);
    const { access_token, refresh_token } = await moving.tokens(customer);
    await moving.register({ fapi_profile: 'fapi1-advanced' });
    expectError(await moving.call(access_token), 401, 'invalid_token', /revoked/);
    expect((await moving.call((await moving.refresh(refresh_token)).body.access_token)).status).toBe(200);
  });

  test('ends when its client registers for DPoP', async () => {
    const moving = await newClient(baseline);
    const { access_token } = await moving.tokens(customer);
    await moving.register({ dpop_bound_access_tokens: true });
    expectError(await moving.call(access_token), 401, 'invalid_token', /unknown, expired or revoked/);
  });

  test('is never given to a Baseline client that asked for bound ones', async () => {
    const careful = await newClient({ ...baseline, tls_client_certificate_bound_access_tokens: true });
    const code = await careful.code(customer);
    expectError(await careful.redeem(code, {}, withoutCertificate), 400, 'invalid_request', /bound to a certificate/);
    const { access_token } = (await careful.redeem(code)).body;
    expect((await careful.call(access_token)).status).toBe(200);
    expectError(await careful.call(access_token, onIssuerHost('/accounts')), 401, 'invalid_token', /Present the cert/);
  });
});

test('a Baseline client gets no write scope by client_credentials, nor from a grant of its former profile', async () => {
  expectError(await client.clientCredentials({ scope: 'payments' }), 400, 'invalid_scope', /fapi1-baseline/);
  const moving = await newClient();
  const { refresh_token } = await moving.tokens(await bank.newCustomer(), { scope: 'openid accounts payments' });
  await moving.register(baseline);
  expect((await moving.refresh(refresh_token)).body.scope).toBe('openid accounts');
});
