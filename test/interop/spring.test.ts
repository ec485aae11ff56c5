// The Spring Boot example behind the real proxy.

import { createPrivateKey } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:https';
import { text } from 'node:stream/consumers';
import { decodeJwt, decodeProtectedHeader, SignJWT } from 'jose';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { now, sha256 } from '../support/bank.ts';
import { fapi2, newClient, signIn, withDpop } from '../support/client.ts';
import { expectError } from '../support/expectations.ts';
import { readJson } from '../support/files.ts';
import { apiUrl, documentedAnswer, startBank, startSpring, tenant } from './spring-example.ts';

let [bank, api, client, customer, tokens] = [];

const register = (changes) => newClient({ scope: 'openid accounts', ...changes }, { bank });
const call = (token, init, caller = client) => api.during(() => caller.call(token, init));
const accountIds = ({ subject }) => [`${subject}-current`, `${subject}-savings`];

function expectAccounts({ status, body }, owner) {
  expect([status, body.accounts?.map(({ id }) => id)]).toEqual([200, accountIds(owner)]);
}

function expectStopped(response, ...error) {
  expectError(response, ...error);
  expect(response.arrived).toEqual([]);
}

/** Past the proxy. */
async function straight(token, path = '/accounts', init = {}) {
  const response = await fetch(apiUrl + path, {
    ...init,
    headers: { ...init.headers, authorization: `Bearer ${token}` },
  });
  await response.arrayBuffer();
  return { status: response.status, challenge: response.headers.get('www-authenticate') };
}

const refusal = (reason) => ({ status: 401, challenge: expect.stringMatching(`invalid_token.*${reason}`) });

beforeAll(async () => {
  bank = await startBank();
  api = await startSpring();
  client = await register({ scope: 'openid accounts transfers' });
  customer = await bank.newCustomer();
  tokens = await client.tokens(customer);
  // On a busy machine, Java's first fetch of the key set can outlast the proxy's patience.
  await straight(tokens.id_token);
});
afterAll(() => Promise.all([api?.stop(), bank?.stop()]));

test("the demo client gets Alice's accounts, as the README shows them", async () => {
  const [atClient, atBank] = [bank.newBrowser(), bank.newBrowser()];
  const { location } = await atClient.press(await atClient.open('https://localhost:7445/'), 'connect', {
    choice: documentedAnswer.access.client,
  });
  const consent = await signIn(atBank, await atBank.open(location), bank.users[0]);
  const back = await atBank.press(consent, 'approve');
  const { html, arrived } = await api.during(() => atClient.open(back.location));
  expect(html).toMatch(/<td>customer-alice-current<.*>1250\.00 EUR</);
  const again = await fetch(`${apiUrl}/accounts`, { headers: { authorization: `Bearer ${arrived[0].jwt}` } });
  expect(await again.json()).toEqual(documentedAnswer);
});

describe('a token that is bound to a certificate', () => {
  test("gets its own customer's accounts with that certificate", async () => {
    const other = await bank.newCustomer();
    expectAccounts(await call((await client.tokens(other)).access_token), other);
    const response = await call(tokens.access_token);
    expectAccounts(response, customer);
    expect(response.body.access).toEqual({ client: client.id, scopes: ['openid', 'accounts'], details: null });
    expect(response.arrived).toMatchObject([{ path: '/accounts' }]);
    // A session would outlast the grant.
    expect(response.headers.getSetCookie()).toEqual([]);
  });

  test('is stopped with another certificate', async () => {
    expectStopped(await call(tokens.access_token, { identity: bank.clients[1] }), 401, 'invalid_token', 'certificate');
  });

  test('is stopped without a certificate, on either host', async () => {
    const atIssuer = await call(tokens.access_token, { identity: undefined, url: `${bank.issuer}/accounts` });
    expectStopped(atIssuer, 401, 'invalid_token', 'certificate');
    const handshake = () =>
      expect(client.call(tokens.access_token, { identity: undefined })).rejects.toThrow('No answer');
    expect((await api.during(handshake)).arrived).toEqual([]);
  });

  test('is stopped at the first request after its grant is revoked', async () => {
    const leaver = await bank.newCustomer();
    const { access_token } = await client.tokens(leaver);
    expectAccounts(await call(access_token), leaver);
    expect((await bank.admin('DELETE', `/grants?subject=${leaver.subject}`)).status).toBe(200);
    expectStopped(await call(access_token), 401, 'invalid_token', 'revoked');
  });
});

test('a DPoP request works once', async () => {
  const prover = await register({ ...fapi2, ...withDpop });
  const { access_token } = await prover.tokens(customer);
  const url = `${bank.issuer}/accounts`;
  const dpop = prover.dpopKey.proof({ htm: 'GET', htu: url, ath: sha256(access_token) });
  const prove = () => call(access_token, { url, identity: undefined, headers: { dpop } }, prover);
  expectAccounts(await prove(), customer);
  expectStopped(await prove(), 401, 'invalid_dpop_proof', 'used before');
});

describe('a transfer', () => {
  const post = (transfer) => ({
    url: `${bank.accountsUrl}/transfers`,
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(transfer),
  });
  const ownTransfer = () => {
    const [from, to] = accountIds(customer);
    return { from, to, amount: '12.50 €' };
  };

  test("arrives with its body, and is the service's to refuse", async () => {
    const { access_token } = await client.tokens(customer, { scope: 'openid transfers' });
    expect(await call(access_token, post(ownTransfer()))).toMatchObject({ status: 200, body: ownTransfer() });
    const foreign = await call(access_token, post({ ...ownTransfer(), from: 'customer-bob-current' }));
    expect(foreign).toMatchObject({ status: 403, arrived: [{ path: '/accounts/transfers' }] });
  });

  test('needs its own scope, at the proxy and at the service', async () => {
    expectStopped(await call(tokens.access_token, post(ownTransfer())), 403, 'insufficient_scope', 'transfers');
    const [{ jwt }] = (await call(tokens.access_token)).arrived;
    expect((await straight(jwt, '/accounts/transfers', post(ownTransfer()))).status).toBe(403);
  });
});

describe('a path that Tomcat would normalise', () => {
  /** Spring Security serves this to anyone who can reach the service. */
  const outside = '.well-known/oauth-protected-resource';

  /** Node's own client, which sends the path as it is given. */
  const send = (method, path) =>
    api.during(async () => {
      const { cert, key } = client.keys;
      const headers = { authorization: `Bearer ${tokens.access_token}` };
      const options = { ca: bank.ca.cert, cert, key, method, path, headers };
      const [response] = await once(request(bank.mtlsOrigin, options).end(), 'response');
      return { status: response.statusCode, headers: response.headers, body: await text(response) };
    });

  test('has a route outside the mount to aim for', async () => {
    expect((await fetch(`${apiUrl}/${outside}`)).status).toBe(200);
    expect(await send('GET', `/${outside}`)).toMatchObject({ status: 404, arrived: [] });
  });

  test.each(['..', '..;', '..;x=1', '%2e%2e', '.%2E;', '/..', ';x/..', 'a/..;/..;', '%2e%2e%2f.'])(
    'cannot leave the mount by /accounts/%s/',
    async (climb) => {
      const body = expect.stringContaining('must not have a segment of dots');
      expect(await send('GET', `/accounts/${climb}/${outside}`)).toMatchObject({ status: 400, body, arrived: [] });
    },
  );

  test.each([
    ['/accounts//transfers', 404],
    ['/accounts/transfers;x', 404],
    ['/accounts/;x/transfers', 404],
    ['/accounts;x/transfers', 404],
    ['//accounts/transfers', 404],
    ['/accounts/%74ransfers', 404],
    ['/accounts/./transfers', 400],
    ['/accounts/a/..;/transfers', 400],
    ['/accounts/a/%2e%2e/transfers', 400],
  ])("cannot reach the inner backend's route as %s", async (path, status) => {
    expect(await send('POST', path)).toMatchObject({ status, arrived: [] });
  });

  test("is Spring's to refuse where it stays inside the mount, and the refusal hides the service's address", async () => {
    const { status, headers, body, arrived } = await send('GET', '/accounts/a;x');
    expect([status, arrived.length]).toEqual([401, 1]);
    expect(JSON.stringify([headers, body])).not.toContain(new URL(apiUrl).host);
  });
});

describe('straight at the service', () => {
  test("the client's own token is refused", async () => {
    expect(await straight(tokens.access_token)).toEqual(refusal('Malformed'));
  });

  test("an ID token is refused, even one whose audience is the service's", async () => {
    const { id_token } = await (await register({ client_id: apiUrl })).tokens(customer);
    expect([decodeJwt(id_token).aud, decodeProtectedHeader(id_token).alg]).toEqual([apiUrl, 'PS256']);
    expect(await straight(id_token)).toEqual(refusal('typ'));
  });

  /** The proxy's JWT with changes, signed with the local stack's own keys. */
  async function signedAgain(changes, alg = 'PS256') {
    const [{ jwt }] = (await call(tokens.access_token)).arrived;
    const { material } = readJson(bank.directory, `state/kms/demo/${alg}-1.json`).value;
    const { kid } = bank.jwks.keys.find((key) => key.alg === alg);
    return new SignJWT({ ...decodeJwt(jwt), ...changes })
      .setProtectedHeader({ ...decodeProtectedHeader(jwt), alg, kid })
      .sign(createPrivateKey(material));
  }

  test("a JWT with the bank's signature needs the right issuer, time and algorithm", async () => {
    expect((await straight(await signedAgain({}))).status).toBe(200);
    expect(await straight(await signedAgain({ iss: 'https://other.example' }))).toEqual(refusal('iss claim'));
    expect(await straight(await signedAgain({ iat: now() - 400, exp: now() - 100 }))).toEqual(refusal('expired'));
    expect(await straight(await signedAgain({}, 'ES256'))).toEqual(refusal('Another algorithm'));
  });
});

describe('after a deployment with a new key, another backend and a login app, while the service runs on', () => {
  let earlier = null;

  beforeAll(async () => {
    [earlier] = (await call(tokens.access_token)).arrived;
    await bank.stop();
    bank = await startBank({
      keys: { published: [1, 2], signing: 2 },
      backends: [...tenant.backends, { path: '/cards', url: `${apiUrl}/cards`, scope: 'accounts' }],
      login: { type: 'external', url: 'https://login.bank.example/' },
      authorizationDetails: { report: { description: 'See a report', loa: 2 } },
    });
    client.bank = bank;
  });

  test('the JWTs of both keys work', async () => {
    const response = await call(tokens.access_token);
    expectAccounts(response, customer);
    expect(decodeProtectedHeader(response.arrived[0].jwt).kid).not.toBe(decodeProtectedHeader(earlier.jwt).kid);
    expect((await straight(earlier.jwt)).status).toBe(200);
  });

  test('the JWT for the other backend is refused', async () => {
    const [{ jwt }] = (await call(tokens.access_token, { url: `${bank.mtlsOrigin}/cards` })).arrived;
    expect(await straight(jwt)).toEqual(refusal('aud claim'));
  });

  test("the largest details arrive, beside the largest additions of the login app and the client's headers", async () => {
    const filled = (shape) => shape('x'.repeat(16_384 - JSON.stringify(shape('')).length));
    const authorization_details = filled((text) => [{ type: 'report', text }]);
    const reader = await register({ client_id: 'c'.repeat(255), authorization_details_types: ['report'] });
    const browser = bank.newBrowser();
    const { location } = await browser.request(await reader.pushedUrl({ authorization_details }));
    const { body } = await bank.admin('PUT', `/interactions?id=${new URL(location).searchParams.get('interaction')}`, {
      approved: true,
      subject: 's'.repeat(255),
      consent_id: 'i'.repeat(255),
      acr: bank.metadata.acr_values_supported[0],
      auth_time: now(),
      scopes: ['openid', 'accounts'],
      authorization_details,
      introspection: filled((text) => ({ text })),
    });
    const { code } = (await reader.responseIn(await browser.request(body.resume_url))).parameters;
    const { access_token } = (await reader.redeem(code)).body;

    const response = await call(access_token, { headers: { 'x-large': 'x'.repeat(9500) } }, reader);
    expect([response.status, response.body.access?.details]).toEqual([200, authorization_details]);
    expect(response.arrived[0].jwt.length).toBeGreaterThan(45_000);
  });
});
