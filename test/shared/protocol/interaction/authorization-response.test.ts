import { decodeProtectedHeader } from 'jose';
import { expect, test } from 'vitest';
import { bank, halfHash, now } from '../../../support/bank.ts';
import { newClient, redirectUri, signIn } from '../../../support/client.ts';

const withQuery = `${redirectUri}?dummy1=lorem&dummy2=a%20b`;
const client = await newClient({ redirect_uris: [redirectUri, withQuery] });
const customer = await bank.newCustomer();
const jarm = { response_type: 'code', response_mode: 'jwt' };
const [loa2, loa3] = bank.metadata.acr_values_supported;

const approve = async (changes, by = customer) => client.approveAt(await client.byValueUrl(changes), by);
const claimsIn = async ({ parameters }) => (await bank.verify(parameters.id_token, client.id)).payload;

test('a hybrid response is in the fragment, and its ID token signs the code and the state', async () => {
  const response = await approve();
  const { code, id_token } = response.parameters;
  expect(response.url.search).toBe('');
  expect(response.parameters).toEqual({ code, id_token, state: 'the-state', iss: bank.issuer });
  expect(code).toMatch(/\.[\w-]{43}$/);
  expect(decodeProtectedHeader(id_token)).toEqual({ alg: 'PS256', kid: bank.jwks.keys[0].kid });
  const claims = await claimsIn(response);
  expect(claims).toEqual({
    iss: bank.issuer,
    aud: client.id,
    sub: customer.subject,
    nonce: 'the-nonce',
    c_hash: halfHash(code),
    s_hash: halfHash('the-state'),
    acr: loa2,
    amr: ['pwd'],
    auth_time: expect.closeTo(now(), -2.5),
    iat: expect.closeTo(now(), -2.5),
    exp: claims.iat + 300,
  });
});

test('a JARM response is one signed parameter in the query', async () => {
  const { url, mode, parameters } = await approve(jarm);
  expect(mode).toBe('query.jwt');
  expect([...url.searchParams.keys()]).toEqual(['response']);
  expect(parameters).toEqual({
    code: expect.any(String),
    state: 'the-state',
    iss: bank.issuer,
    aud: client.id,
    exp: expect.closeTo(now() + 300, -2.5),
  });
});

test('a hybrid response under JARM stays out of the query', async () => {
  const response = await approve({ response_mode: 'jwt' });
  expect([response.mode, response.url.search]).toEqual(['fragment.jwt', '']);
  expect((await claimsIn(response)).c_hash).toBe(halfHash(response.parameters.code));
});

test('parameters outside the request object change nothing', async () => {
  const outside = new URLSearchParams({
    state: 'outside',
    nonce: 'outside',
    scope: 'openid payments',
    response_type: 'code',
    response_mode: 'query',
    redirect_uri: withQuery,
  });
  for (const url of [await client.byValueUrl({ state: undefined }), await client.pushedUrl({ state: undefined })]) {
    const response = await client.approveAt(`${url}&${outside}`, customer);
    expect(Object.keys(response.parameters).sort()).toEqual(['code', 'id_token', 'iss']);
    const claims = await claimsIn(response);
    expect(claims.nonce).toBe('the-nonce');
    expect(claims).not.toHaveProperty('s_hash');
    expect((await client.redeem(response.parameters.code)).body.scope).toBe('openid accounts');
  }
});

test.each([
  ['long', 'aZ0-._~'.repeat(143), 'n-._~'.repeat(77)],
  ['awkward', 'a b+c&d=e#f%20"<x>\r\nSet-Cookie: ü😀', 'ü "\\'],
])('%s state and nonce come back exactly, and stay out of URLs and cookies until then', async (_name, state, nonce) => {
  const browser = bank.newBrowser();
  const page = await browser.open(await client.pushedUrl({ state, nonce }));
  expect(page.url).toMatch(/\/sign-in\?id=[\w-]{43}$/);
  expect([...browser.cookies.values()]).toEqual([expect.stringMatching(/^[\w-]{43}$/)]);
  const response = await client.responseIn(await browser.press(await signIn(browser, page, customer), 'approve'));
  expect(response.parameters.state).toBe(state);
  expect(await claimsIn(response)).toMatchObject({ nonce, s_hash: halfHash(state) });
});

test.each([
  ['hybrid', {}, '#'],
  ['JARM', jarm, '&response='],
])("a redirect URI's own query survives a %s success and error", async (_name, changes, separator) => {
  const request = { ...changes, redirect_uri: withQuery };
  const refusal = await bank.newBrowser().open(await client.byValueUrl({ ...request, nonce: undefined }));
  for (const location of [(await approve(request)).url.href, refusal.location]) {
    expect(location.slice(0, withQuery.length + separator.length)).toBe(withQuery + separator);
  }
});

test('a customer can refuse, and refuse again in the same browser', async () => {
  const browser = bank.newBrowser();
  for (const [changes, mode] of [
    [{}, 'fragment'],
    [jarm, 'query.jwt'],
  ]) {
    const consent = await signIn(browser, await browser.open(await client.pushedUrl(changes)), customer);
    const response = await client.responseIn(await browser.press(consent, 'deny'));
    expect(response).toMatchObject({ mode, parameters: { error: 'access_denied', state: 'the-state' } });
    expect(response.parameters).not.toHaveProperty('code');
  }
});

test.each([
  ['the payments scope', { scope: 'openid payments' }, loa3],
  ['acr_values', { acr_values: loa3 }, loa3],
  ['an essential acr', { claims: { id_token: { acr: { essential: true, values: [loa3] } } } }, loa3],
  [
    'payments with LoA 2 essential',
    { scope: 'openid payments', claims: { id_token: { acr: { essential: true, value: loa2 } } } },
    loa2,
  ],
])('%s leads to a second factor', async (_name, changes, acr) => {
  const claims = await claimsIn(await approve(changes, await bank.newCustomer()));
  expect(claims).toMatchObject({ acr, amr: ['pwd', 'otp', 'mfa'] });
});

test('a request that names a customer gets a code for that customer alone', async () => {
  const named = await approve({ claims: { id_token: { sub: { value: customer.subject } } } });
  const other = await approve({ id_token_hint: named.parameters.id_token }, await bank.newCustomer());
  expect(other.parameters).toMatchObject({ error: 'access_denied', error_description: expect.stringMatching(/named/) });
});

test("a refusal before the sign-in is signed with the client's own algorithm", async () => {
  const signer = await newClient({ authorization_signed_response_alg: 'ES256' });
  const { sent, parameters } = await signer.refusalAt(signer.byValueUrl({ response_mode: 'jwt', scope: 'loans' }));
  expect([decodeProtectedHeader(sent.response).alg, parameters.error]).toEqual(['ES256', 'invalid_scope']);
});
