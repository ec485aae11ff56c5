import { afterAll, describe, expect, test } from 'vitest';
import { bank } from '../../support/bank.ts';
import { Client, newClient, publicClient, redirectUri } from '../../support/client.ts';
import { expectError, expectErrorPage } from '../../support/expectations.ts';
import { initialToken, requested } from '../../support/registrant.ts';
import { launchFrom } from '../../support/tenants.ts';

// The worst case: both tenants trust one CA, and know one client, with the same id and keys.
const north = await launchFrom(
  { id: 'north' },
  { registration: { scopes: ['accounts', 'payments'] } },
  '--edge',
  'cloudfront',
);
afterAll(() => north.stop());
const here = await newClient();
const there = new Client(north, here.metadata, here.keys);
await there.register();
const customer = await bank.newCustomer();
const tokens = await here.tokens(customer);

describe('what one tenant has issued does nothing at another', () => {
  test('although both are behind the same edge', () => {
    expect(north.output.stdout).toContain('behind a stand-in for cloudfront');
  });

  test('they have no key in common', () => {
    const materialOf = ({ jwks }) => jwks.keys.flatMap(({ kid, n, x }) => [kid, n ?? x]);
    expect(materialOf(north).filter((each) => materialOf(bank).includes(each))).toEqual([]);
  });

  test('an access token, or a refresh token', async () => {
    expectError(await there.call(tokens.access_token), 401, 'invalid_token', /unknown/);
    expect(await there.introspect(tokens.access_token)).toEqual({ active: false });
    expectError(await there.refresh(tokens.refresh_token), 400, 'invalid_grant', /unknown/);
    await there.post('/revoke', { token: tokens.refresh_token });
    expect((await here.call(tokens.access_token)).status).toBe(200);
  });

  test('a code, which stays good where it belongs', async () => {
    const code = await here.code(customer);
    expectError(await there.redeem(code), 400, 'invalid_grant', /not one that this server issued/);
    expect((await here.redeem(code)).status).toBe(200);
  });

  test('a request_uri, or a sign-in that has begun', async () => {
    const browser = bank.newBrowser();
    const url = await here.pushedUrl();
    const moved = (each) => browser.open(each.replace(bank.issuer, north.issuer));
    expectErrorPage(await moved(url), 'invalid_request_uri', /one that we gave/);
    expectErrorPage(await moved((await browser.open(url)).url), 'invalid_request', /expired|finished/);
  });

  test('an ID token as a hint', async () => {
    expectError(
      await there.push({ id_token_hint: tokens.id_token }),
      400,
      'invalid_request',
      /that this server signed/,
    );
  });

  test('an initial access token', async () => {
    const headers = { 'content-type': 'application/json', authorization: `Bearer ${await initialToken()}` };
    const init = { method: 'POST', identity: here.keys, headers, body: JSON.stringify(requested()) };
    expectError(await north.send(north.metadata.registration_endpoint, init), 401, 'invalid_token', /unknown/);
  });

  test('nor does what a client has signed for it', async () => {
    expectError(
      await there.clientCredentials({ client_assertion: await here.assertion() }),
      401,
      'invalid_client',
      /aud/,
    );
    expectError(
      await there.post('/par', { request: await here.requestObject() }),
      400,
      'invalid_request_object',
      /aud/,
    );
  });
});

describe('x-fapi-financial-id', () => {
  const naming = (id) => ({ headers: { 'x-fapi-financial-id': id } });
  const expectRefused = (response) =>
    expectError(response, 403, 'invalid_request', /another institution; send demo-bank/);

  test.each(['demo-bank', bank.issuer, ''])('may be %j', async (id) => {
    expect((await here.call(tokens.access_token, naming(id))).status).toBe(200);
  });

  test('that names another institution is refused, and nothing is spent', async () => {
    for (const id of ['north-0001', north.issuer, 'DEMO-BANK', 'demo-bank,north-0001']) {
      expectRefused(await here.call(tokens.access_token, naming(id)));
    }
    expectRefused(
      await here.call(tokens.access_token, { url: `${bank.mtlsOrigin}/userinfo`, ...naming('north-0001') }),
    );
    const code = await here.code(customer);
    expectRefused(await here.redeem(code, {}, naming('north-0001')));
    expect((await here.redeem(code, {}, naming('demo-bank'))).status).toBe(200);
    expect((await there.clientCredentials({}, naming('north-0001'))).status).toBe(200);
  });

  test("a browser client's script can read the refusal", async () => {
    await newClient(publicClient);
    const { origin } = new URL(redirectUri);
    const response = await bank.send(`${bank.issuer}/accounts`, { headers: { origin, ...naming('other').headers } });
    expectRefused(response);
    expect(response.headers.get('access-control-allow-origin')).toBe(origin);
  });
});
