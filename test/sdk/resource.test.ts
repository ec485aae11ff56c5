import { describe, expect, test } from 'vitest';
import { issueCertificate } from '../../local/certificates.ts';
import { bank, sha256 } from '../support/bank.ts';
import { newClient } from '../support/client.ts';
import { expectError } from '../support/expectations.ts';

const client = await newClient();
const customer = await bank.newCustomer();
const { access_token, refresh_token, id_token } = await client.tokens(customer);
const userinfoUrl = bank.metadata.mtls_endpoint_aliases.userinfo_endpoint;
const uuid = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

function expectChallenge(response, status, error, description) {
  expectError(response, status, error, description);
  expect(response.headers.get('www-authenticate')).toMatch(`Bearer error="${error}", error_description="`);
  expect(response.headers.get('x-fapi-interaction-id')).toMatch(uuid);
}

describe.each([
  ['accounts', bank.accountsUrl],
  ['userinfo', userinfoUrl],
])('%s', async (name, url) => {
  const call = (token, init) => client.call(token, { url, ...init });
  const sameSubject = `CN=${client.keys.metadata.client_id}`;
  const twin = await issueCertificate({ subject: sameSubject, use: 'client', issuer: bank.ca });

  test('answers with UTF-8 JSON, the date and a new interaction id', async () => {
    const { status, headers } = await call(access_token);
    expect(status).toBe(200);
    expect(headers.get('content-type')).toBe('application/json; charset=utf-8');
    expect(headers.get('cache-control')).toBe('no-store');
    expect(Math.abs(Date.parse(headers.get('date')) - Date.now())).toBeLessThan(300_000);
    expect(headers.get('x-fapi-interaction-id')).toMatch(uuid);
  });

  test('echoes and logs the interaction id, on success and on refusal', async () => {
    for (const [token, status, id] of [
      [access_token, 200, 'C770aef3-6784-41F7-8e0e-ff5f97bddb3a'],
      ['unknown', 401, 'an "id" of {my} own'],
    ]) {
      const { headers } = await call(token, { headers: { 'x-fapi-interaction-id': id } });
      expect(headers.get('x-fapi-interaction-id')).toBe(id);
      await bank.expectLogged(name, { interaction_id: id, status });
    }
  });

  test.each(['é', 'x'.repeat(257)])('replaces an interaction id that it cannot safely echo', async (id) => {
    const { headers } = await call(access_token, { headers: { 'x-fapi-interaction-id': id } });
    expect(headers.get('x-fapi-interaction-id')).toMatch(uuid);
  });

  test.each([
    { 'x-fapi-auth-date': 'Tue, 11 Sep 2012 19:43:31 GMT', 'x-fapi-customer-ip-address': '198.51.100.119' },
    { 'x-fapi-customer-ip-address': '2001:DB8::1893:25c8:1946' },
    { 'x-fapi-customer-last-logged-time': 'Tue, 11 Sep 2012 19:43:31 UTC', 'x-fapi-customer-id': 'someone-else' },
    { accept: 'application/json; charset=UTF-8, */*;q=0.8' },
  ])('accepts %j, and the scheme in any case', async (headers) => {
    expect((await call('', { headers: { ...headers, authorization: `bEARER ${access_token}` } })).status).toBe(200);
  });

  test.each([
    ['another certificate', { identity: bank.clients[1] }],
    ['another certificate with the same subject', { identity: twin }],
    ['no certificate', { identity: undefined }],
    ['the issuer host', { url: url.replace(bank.mtlsOrigin, bank.issuer) }],
  ])('refuses the token with %s', async (_name, init) => {
    expectChallenge(await call(access_token, init), 401, 'invalid_token', /bound to/);
  });

  test.each([
    ['an unknown token', 'unknown'],
    ['a refresh token', refresh_token],
    ['an ID token', id_token],
    ['a token cut loose from its grant', access_token.replace(/\.[\w-]+\./, '.')],
  ])('refuses %s', async (_name, token) => {
    expectChallenge(await call(token), 401, 'invalid_token', /unknown, expired or revoked/);
  });

  test('refuses an expired token', async () => {
    const token = (await client.refresh(refresh_token)).body.access_token;
    await bank.age(`access#${sha256(token)}`, 300);
    expectChallenge(await call(token), 401, 'invalid_token', /expired/);
  });

  test('refuses a token that lacks the scope, and names it', async () => {
    const [needed, other] = name === 'accounts' ? ['accounts', 'openid'] : ['openid', 'accounts'];
    const response = await call((await client.refresh(refresh_token, { scope: other })).body.access_token);
    expectChallenge(response, 403, 'insufficient_scope', `needs the scope ${needed}`);
    expect(response.headers.get('www-authenticate')).toContain(`scope="${needed}"`);
  });

  test('refuses a token in the query, even beside the header', async () => {
    const inQuery = `${url}?access_token=${access_token}`;
    expectChallenge(await bank.send(inQuery, { identity: client.keys }), 400, 'invalid_request', /in the query/);
    expectChallenge(await call(access_token, { url: inQuery }), 400, 'invalid_request', /in the query/);
  });

  test('refuses two tokens', async () => {
    expectChallenge(await call(`${access_token},Bearer ${access_token}`), 400, 'invalid_request', /exactly one/);
  });

  test('challenges a request without a token, naming no error', async () => {
    const { status, headers } = await bank.send(url, { identity: client.keys });
    expect([status, headers.get('www-authenticate')]).toEqual([
      401,
      `Bearer realm="${bank.issuer}", DPoP realm="${bank.issuer}", algs="PS256 ES256 Ed25519 EdDSA"`,
    ]);
  });
});

test('userinfo takes POST too, and gives the subject alone', async () => {
  expect((await client.call(access_token, { url: userinfoUrl, method: 'POST' })).body).toEqual({
    sub: customer.subject,
  });
});

test('a client_credentials token opens no accounts', async () => {
  const token = (await client.clientCredentials({ scope: 'accounts' })).body.access_token;
  expectChallenge(await client.call(token), 403, 'insufficient_scope', /a customer granted/);
});

test("a token follows its client's registration", async () => {
  const changing = await newClient();
  const tokens = await changing.tokens(customer);
  const status = async () => (await changing.call(tokens.access_token)).status;
  await changing.register({ disabled: true });
  expect(await status(), 'disabled').toBe(401);
  await changing.register({ scope: 'openid' });
  expect(await status(), 'without the scope').toBe(403);
  await changing.register({ client_name: 'Renamed' });
  expect(await status(), 'restored').toBe(200);
  await changing.remove();
  expect(await status(), 'deleted').toBe(401);
  await changing.register();
  expect(await status(), 'registered anew').toBe(401);
  expectError(await changing.refresh(tokens.refresh_token), 400, 'invalid_grant', /revoked/);
});

describe('payments', async () => {
  const payer = await bank.newCustomer();
  const token = (await client.tokens(payer, { scope: 'openid accounts payments' })).access_token;
  const pay = (body, by = token) => client.call(by, { url: bank.paymentsUrl, method: 'POST', body });
  const payment = (changes) => JSON.stringify({ amount: '12.50', payee: 'Café Ü', ...changes });
  const balance = async (by = token) => (await client.call(by)).body.accounts[0].balance;

  test('money moves with the token, not with the authorization, and only for its customer', async () => {
    expect(await balance()).toBe('10000.00');
    expect(await pay(payment())).toMatchObject({ status: 201, body: { status: 'executed', payee: 'Café Ü' } });
    expect([await balance(), await balance(access_token)]).toEqual(['9987.50', '10000.00']);
  });

  test('two payments together cannot overdraw the account', async () => {
    const own = (await client.tokens(await bank.newCustomer(), { scope: 'openid accounts payments' })).access_token;
    expect((await pay(payment({ amount: '6000' }), own)).status).toBe(201);
    expectError(await pay(payment({ amount: '4000.01' }), own), 422, 'insufficient_funds', /too little/);
    expect(await balance(own)).toBe('4000.00');
  });

  test.each([
    ['an accounts token', payment(), access_token, 403, 'insufficient_scope', /payments/],
    ['no JSON', 'amount=1', token, 400, 'invalid_request', /Send JSON/],
    ['a negative amount', payment({ amount: -5 }), token, 400, 'invalid_request', /amount: must be more than zero/],
    ['no payee', payment({ payee: undefined }), token, 400, 'invalid_request', /payee: is required/],
    [
      'an account that is no IBAN',
      payment({ iban: 'savings' }),
      token,
      400,
      'invalid_request',
      /iban: must be an IBAN/,
    ],
    [
      'a reference that reads backwards',
      payment({ reference: '\u202e7' }),
      token,
      400,
      'invalid_request',
      /reference: must not contain control/,
    ],
    ['more than the balance', payment({ amount: '10000.01' }), token, 422, 'insufficient_funds', /too little/],
  ])('nothing moves with %s', async (_name, body, by, status, error, description) => {
    const before = await balance(by);
    expectError(await pay(body, by), status, error, description);
    expect(await balance(by)).toBe(before);
  });
});
