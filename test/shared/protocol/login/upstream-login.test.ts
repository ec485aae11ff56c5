import { createPrivateKey } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { decodeJwt, decodeProtectedHeader, SignJWT, UnsecuredJWT } from 'jose';
import { afterAll, afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { upstreamFetch } from '../../../../shared/outbound/upstream-fetch.ts';
import { upstreamProvider } from '../../../../shared/protocol/login/upstream-provider.ts';
import { secretsFor, stateFor } from '../../../../shared/protocol/login/upstream-state.ts';
import { now, sha256 } from '../../../support/bank.ts';
import { newClient } from '../../../support/client.ts';
import { expectErrorPage, expectRefusal } from '../../../support/expectations.ts';
import { scratchFile } from '../../../support/files.ts';
import { clientSecret, secretArn, startWithProvider } from '../../../support/provider.ts';

const bank = await startWithProvider();
const { provider } = bank;
const client = await newClient({}, { bank });
afterAll(bank.stop);
afterEach(() => Object.assign(provider, { changeIdToken: undefined, intercept: undefined }));

async function begin(changes, by = client) {
  const browser = by.bank.newBrowser();
  const page = await browser.open(await by.byValueUrl(changes));
  return { browser, page, upstreamUrl: page.location };
}

/** Signs in at the provider, and stops before the browser follows the way back. */
async function callbackFrom(browser, upstreamUrl, typed = {}, button = 'sign-in') {
  const fields = { account: 'zoe', acr: 'silver', amr: 'pwd', ...typed };
  return (await browser.press(await browser.open(upstreamUrl), button, fields)).location;
}

async function comeBack(changes, typed, by = client) {
  const { browser, upstreamUrl } = await begin(changes, by);
  const callback = await callbackFrom(browser, upstreamUrl, typed);
  return { browser, callback, page: await browser.open(callback) };
}

async function idTokenAfter({ browser, page }, by = client) {
  const { parameters } = await by.responseIn(await browser.press(page, 'approve'));
  return by.claimsOf((await by.redeem(parameters.code)).body.id_token);
}

const [loa2, loa3] = bank.metadata.acr_values_supported;

// First, while no function has the provider's metadata.
test('metadata of another issuer, or with a plain authorization endpoint, is refused', async () => {
  for (const [changes, reason] of [
    [{ issuer: 'https://other.example' }, /issuer/],
    [{ authorization_endpoint: 'http://127.0.0.1/auth' }, /no https authorization_endpoint/],
  ]) {
    const metadata = { issuer: provider.issuer, authorization_endpoint: `${provider.issuer}/auth`, ...changes };
    provider.intercept = (_request, response) =>
      response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(metadata));
    expectErrorPage((await begin()).page, 'server_error', reason, 502);
  }
});

test('while the provider is down, the customer is told, and can go back to the client or try again later', async () => {
  const [staying, leaving] = await provider.whileDown(async () => [await begin(), await begin()]);
  expectErrorPage(staying.page, 'temporarily_unavailable', /could not be fetched/, 503);
  expect(staying.page.headers.get('retry-after')).toBe('5');
  expectRefusal(
    await client.responseIn(await leaving.browser.press(leaving.page, 'cancel')),
    'access_denied',
    /refused/,
  );
  const retry = /id="retry" class="button" href="([^"]+)"/.exec(staying.page.html)[1];
  expect((await staying.browser.open(retry)).location).toContain(`${provider.issuer}/auth?`);
});

test('the request is pushed, has PKCE, a state and a nonce of its own, the hints, and asks for a fresh sign-in', async () => {
  const changes = { scope: 'openid payments', login_hint: 'zoe&x=y', ui_locales: 'de fr' };
  const { browser, page, upstreamUrl } = await begin(changes);
  await browser.open(page.url);
  expect([...new URL(upstreamUrl).searchParams.keys()]).toEqual(['client_id', 'request_uri']);
  const [first, second] = provider.pushed.slice(-2).map(({ client_assertion, client_assertion_type, ...rest }) => rest);
  expect(first).toEqual({
    client_id: 'the-bank',
    redirect_uri: `${bank.issuer}/upstream/callback`,
    response_type: 'code',
    scope: 'openid profile',
    state: expect.any(String),
    nonce: expect.stringMatching(/^[\w-]{43}$/),
    code_challenge: expect.stringMatching(/^[\w-]{43}$/),
    code_challenge_method: 'S256',
    prompt: 'login',
    max_age: '0',
    acr_values: 'gold',
    login_hint: 'zoe&x=y',
    ui_locales: 'de fr',
  });
  for (const name of ['state', 'nonce', 'code_challenge']) expect(second[name]).not.toBe(first[name]);
  expect([sha256(first.nonce), first.nonce]).not.toContain(first.code_challenge);
  await begin();
  expect(provider.pushed.at(-1).acr_values).toBe('silver gold');
});

test('the customer signs in there and consents here, and the client gets the mapped subject and the claims that it asked for', async () => {
  const visit = await comeBack({ claims: { id_token: { email: null, birthdate: null } } });
  expect(visit.page.html).toContain('signed in as <bdi>Zoë &#60;zoe&#62;</bdi>');
  expect((await visit.browser.open(visit.callback)).html, 'a reload').toContain('id="approve"');
  const claims = await idTokenAfter(visit);
  expect(claims).toMatchObject({ sub: 'id-zoe', acr: loa2, amr: ['pwd'], email: 'zoe@customer.example' });
  expect(Object.keys(claims).filter((name) => ['name', 'birthdate'].includes(name))).toEqual([]);
  await bank.expectLogged('upstream-callback', { sign_in: 'accepted', subject: 'id-zoe', loa: 2 });
  const { client_assertion } = provider.tokenRequests.at(-1).body;
  expect(decodeJwt(client_assertion)).toMatchObject({ iss: 'the-bank', aud: provider.issuer });
});

test('a second sign-in, as someone else, takes the place of the first', async () => {
  const { browser, page } = await comeBack();
  const elsewhere = (await browser.open(page.url.replace('/consent', '/upstream'))).location;
  const callback = await callbackFrom(bank.newBrowser(), elsewhere, { account: 'yan' });
  expect((await idTokenAfter({ browser, page: await browser.open(callback) })).sub).toBe('id-yan');
});

describe('the level', () => {
  test.each([
    [{ acr: 'gold', amr: '' }, undefined],
    [{ acr: 'bronze', amr: 'hwk pwd' }, ['hwk', 'pwd']],
  ])('of %j is enough for a payment', async (typed, amr) => {
    const claims = await idTokenAfter(await comeBack({ scope: 'openid payments' }, typed));
    expect([claims.acr, claims.amr]).toEqual([loa3, amr]);
  });

  test.each([
    [{ acr: 'silver', amr: 'hwk' }, 'openid payments', /level of assurance 3/],
    [{ acr: 'bronze' }, 'openid accounts', /level of assurance 2/],
    [{ acr: '' }, 'openid accounts', /level of assurance 2/],
  ])('of %j is not enough for %s', async (typed, scope, description) => {
    const { browser, page } = await comeBack({ scope }, typed);
    expectErrorPage(page, 'unmet_authentication_requirements', description, 403);
    expect((await browser.press(page, 'cancel', { decision: 'approve' })).location).toContain(provider.issuer);
  });

  test('that is too low is logged with the acr and amr that came', async () => {
    await comeBack({ scope: 'openid payments' }, { acr: 'bronze', amr: 'pwd sms' });
    await bank.expectLogged('upstream-callback', { status: 403, upstream_acr: 'bronze', upstream_amr: 'pwd sms' });
  });

  test('that the client would only like need not be reached', async () => {
    expect((await idTokenAfter(await comeBack({ acr_values: loa3 }))).acr).toBe(loa2);
  });
});

test('a customer who cancels at the provider goes back to the client with access_denied', async () => {
  const { browser, upstreamUrl } = await begin();
  const response = await client.responseIn(await browser.open(await callbackFrom(browser, upstreamUrl, {}, 'cancel')));
  expectRefusal(response, 'access_denied', /did not sign in/);
  await bank.expectLogged('upstream-callback', { sign_in: 'cancelled', outcome: 'refused' });
  expect(response.parameters.state).toBe('the-state');
});

test('a code that comes after Cancel is barred', async () => {
  const { browser, upstreamUrl } = await begin();
  const callback = await callbackFrom(browser, upstreamUrl);
  await browser.open(callback.replace(/code=[^&]+/, 'error=access_denied'));
  expectRefusal(await client.responseIn(await browser.open(callback)), 'access_denied', /did not sign in/);
  const other = await begin();
  const url = new URL(await callbackFrom(other.browser, other.upstreamUrl));
  url.searchParams.set('code', new URL(callback).searchParams.get('code'));
  expectErrorPage(await other.browser.open(url.href), 'invalid_request', /has been refused before/);
});

test('after Cancel on the page of a failed sign-in, a reload or Try again brings the same answer', async () => {
  const { browser, callback, page } = await comeBack({}, { acr: 'bronze' });
  expectRefusal(await client.responseIn(await browser.press(page, 'cancel')), 'access_denied', /customer refused/);
  for (const url of [callback, /id="retry" class="button" href="([^"]+)"/.exec(page.html)[1]]) {
    expectRefusal(await client.responseIn(await browser.open(url)), 'access_denied', /customer refused/);
  }
});

test.each([
  ['answers 500', (response) => response.writeHead(500).end(), /status 500/],
  ['hangs', () => true, /within 3 seconds/],
])('a token endpoint that %s gives a page that can be reloaded', async (_name, answer, reason) => {
  provider.intercept = ({ url }, response) => url === '/token' && answer(response);
  const { browser, callback, page } = await comeBack();
  expectErrorPage(page, 'temporarily_unavailable', reason, 503);
  provider.intercept = undefined;
  expect((await browser.open(callback)).html).toContain('id="approve"');
});

describe('a callback', () => {
  async function changed(parameters) {
    const { browser, upstreamUrl } = await begin();
    const url = new URL(await callbackFrom(browser, upstreamUrl));
    for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, value);
    return browser.open(url.href);
  }

  test('in another browser signs nobody in, and ends the interaction', async () => {
    const { browser, page, upstreamUrl } = await begin();
    const victim = bank.newBrowser();
    expectErrorPage(await victim.open(page.url), 'invalid_request', /another browser/);
    const callback = await callbackFrom(victim, upstreamUrl);
    expectErrorPage(await victim.open(callback), 'invalid_request', /another browser/);
    expectErrorPage(await browser.open(callback), 'invalid_request', /already finished/);
  });

  test('in another browser takes nothing from a customer who has the answer', async () => {
    const { browser, callback, page } = await comeBack();
    const allow = async () => (await client.responseIn(await browser.press(page, 'approve'))).parameters.code;
    const code = await allow();
    expectErrorPage(await bank.newBrowser().open(callback), 'invalid_request', /another browser/);
    expect(await allow()).toBe(code);
  });

  test('that is reloaded while its code is being redeemed leads on, whichever request the provider refuses', async () => {
    const { browser, upstreamUrl } = await begin();
    const callback = await callbackFrom(browser, upstreamUrl);
    let winner = null;
    provider.intercept = ({ url }, response) => {
      if (url !== '/token' || winner) return false;
      winner = browser
        .request(callback)
        .then(() => response.writeHead(400, { 'content-type': 'application/json' }).end('{"error":"invalid_grant"}'));
      return true;
    };
    const page = await browser.open(callback);
    await winner;
    expect(page.html).toContain('id="approve"');
    expect((await idTokenAfter({ browser, page })).sub).toBe('id-zoe');
  });

  test('to Connected apps in another browser leads back there, and raises its alert only once', async () => {
    const stranger = bank.newBrowser();
    const { location } = await bank.newBrowser().open(`${bank.issuer}/connected-apps`);
    const redirected = await stranger.request(await callbackFrom(stranger, location));
    const page = await stranger.open(redirected.location);
    expect(page.html).toContain('id="sign-in-again"');
    const eventOf = ({ headers }) => ({ interaction_id: headers.get('x-fapi-interaction-id'), outcome: 'refused' });
    await bank.expectLogged('upstream-callback', { ...eventOf(redirected), alert: 'wrong_browser' });
    await bank.expectLogged('upstream-callback', eventOf(page));
    expect(
      bank
        .log('upstream-callback')
        .split('\n')
        .find((line) => line.includes(eventOf(page).interaction_id)),
    ).not.toContain('alert');
  });

  test('that is refused repeats only a short part of its state', async () => {
    const { location } = await bank
      .newBrowser()
      .request(`${bank.issuer}/upstream/callback?state=a.b.session.${'x'.repeat(500)}`);
    expect(location).toBe(`${bank.issuer}/upstream/callback?refused=ended&id=${'session.'.padEnd(64, 'x')}#-`);
  });

  test('with a state that was made up ends nothing', async () => {
    const { browser, page, upstreamUrl } = await begin();
    const forged = `${bank.issuer}/upstream/callback?error=access_denied&state=a.b.${new URL(page.url).searchParams.get('id')}`;
    for (const each of [browser, bank.newBrowser()])
      expectErrorPage(await each.open(forged), 'invalid_request', /not one that this sign-in sent/);
    expect((await browser.open(await callbackFrom(browser, upstreamUrl))).html).toContain('id="approve"');
  });

  test("with the code of someone else's sign-in is refused", async () => {
    const other = await begin();
    const code = new URL(await callbackFrom(other.browser, other.upstreamUrl)).searchParams.get('code');
    expectErrorPage(await changed({ code }), 'invalid_request', /answered with invalid_grant/);
    await bank.expectLogged('upstream-callback', {
      status: 400,
      error_description: 'The identity provider answered with invalid_grant',
    });
    expect(bank.log('upstream-callback')).not.toContain(code);
  });

  test.each([
    [{ iss: 'https://other.example' }, /'iss'/],
    [{ code: '' }, /sent no code/],
    [{ error: 'server_error' }, /answered with server_error/],
    [{ error: 'Call 555 now', error_description: 'Call 555' }, /answered with an error$/],
  ])('with %j is refused', async (parameters, description) => {
    expectErrorPage(await changed(parameters), 'invalid_request', description);
  });
});

describe('the ID token', () => {
  const sign = (jwt, changes, key = provider.key) =>
    new SignJWT({ ...decodeJwt(jwt), ...changes })
      .setProtectedHeader(decodeProtectedHeader(jwt))
      .sign(createPrivateKey({ key, format: 'jwk' }));

  test.each([
    ['another nonce', (jwt) => sign(jwt, { nonce: 'other' }), /'nonce'/],
    ['another audience', (jwt) => sign(jwt, { aud: 'other' }), /'aud'/],
    ['another issuer', (jwt) => sign(jwt, { iss: 'https://other.example' }), /'iss'/],
    ['an exp in the past', (jwt) => sign(jwt, { exp: now() - 120 }), /'exp'/],
    [
      "a stranger's signature",
      (jwt) => sign(jwt, {}, bank.clients[0].privateJwks.keys[0]),
      /signature verification failed/,
    ],
    ['no signature', (jwt) => new UnsecuredJWT(decodeJwt(jwt)).encode(), /'alg'/],
    ['an old sign-in', (jwt) => sign(jwt, { auth_time: now() - 300 }), /signed in afresh/],
    ['too many bytes', (jwt) => sign(jwt, { name: 'f'.repeat(61_440) }), /ID token that must be at most 61440 bytes/],
    [
      'too many levels',
      (jwt) => sign(jwt, { name: JSON.parse('['.repeat(32) + ']'.repeat(32)) }),
      /ID token that has JSON nested more than 32 deep/,
    ],
    ['no auth_time', (jwt) => sign(jwt, { auth_time: undefined }), /signed in afresh/],
    ['no subject claim', (jwt) => sign(jwt, { customer_id: undefined }), /no customer_id claim/],
    ['a subject that is not ASCII', (jwt) => sign(jwt, { customer_id: 'zoë' }), /no customer_id claim/],
  ])('with %s is refused', async (_name, change, description) => {
    provider.changeIdToken = change;
    expectErrorPage((await comeBack()).page, 'server_error', description, 502);
  });

  test('with a number too large to be exact as its subject is refused', async () => {
    provider.changeIdToken = (jwt) => sign(jwt, { customer_id: 2 ** 53 });
    expectErrorPage((await comeBack()).page, 'server_error', /no customer_id claim/, 502);
  });

  test('with a list as its acr reaches no level, and the log has a bounded text of it', async () => {
    provider.changeIdToken = (jwt) => sign(jwt, { acr: ['gold', { a: 'é\n' }, 'x'.repeat(5000)], amr: undefined });
    expectErrorPage((await comeBack()).page, 'unmet_authentication_requirements', /level of assurance 2/, 403);
    const upstream_acr = 'gold {"a":"?\\n"} '.padEnd(400, 'x');
    await bank.expectLogged('upstream-callback', { upstream_acr, upstream_amr: '(absent)' });
  });

  test("that is refused leaves its auth_time and its claims' names in the log, and none of the customer's data", async () => {
    provider.changeIdToken = (jwt) => sign(jwt, { auth_time: 1_700_000_000 });
    await comeBack();
    const upstream_claims = expect.stringContaining('birthdate');
    await bank.expectLogged('upstream-callback', { status: 502, upstream_auth_time: '1700000000', upstream_claims });
    expect(bank.log('upstream-callback')).not.toMatch(/1990-01-01|zoe@customer/);
  });

  test('passes on only the amr values that are words', async () => {
    provider.changeIdToken = (jwt) => sign(jwt, { amr: ['pwd', 'a b', { a: 1 }] });
    expect((await idTokenAfter(await comeBack())).amr).toEqual(['pwd']);
  });

  test('may have a number as its subject, and a name that could disguise the page is not shown', async () => {
    provider.changeIdToken = (jwt) => sign(jwt, { customer_id: 1234, name: 'Zoe\u202e' });
    const visit = await comeBack();
    expect(visit.page.html).toContain('<bdi>zoe@customer.example</bdi>');
    expect((await idTokenAfter(visit)).sub).toBe('1234');
  });
});

describe('our side of the exchange', () => {
  test.each(['nonce', 'verifier'])('the %s depends on the cookie and on the salt', (name) => {
    const secrets = [
      ['a', 'x'],
      ['b', 'x'],
      ['a', 'y'],
    ].map(([salt, cookie]) => secretsFor({ salt }, cookie, 'attempt')[name]);
    expect(new Set(secrets).size).toBe(3);
  });

  test("the state's seal cannot be made from the id alone, and each sign-in has its own salt", async () => {
    expect(stateFor({ id: 'a', salt: 'one' }, 'b')).not.toBe(stateFor({ id: 'a', salt: 'other' }, 'b'));
    const saltOf = async ({ page }) =>
      JSON.parse((await bank.item(`interaction#${sha256(new URL(page.url).searchParams.get('id'))}`)).data.S).salt;
    expect(await saltOf(await begin())).not.toBe(await saltOf(await begin()));
  });

  test('only the claims that were asked for are stored', async () => {
    const { page } = await comeBack({ claims: { id_token: { email: null } } });
    const { sign_in } = await bank.item(`interaction#${sha256(new URL(page.url).searchParams.get('id'))}`);
    expect(Object.keys(JSON.parse(sign_in.S).authentication.claims)).toEqual(['email']);
  });

  test('our assertion lasts a minute', async () => {
    await comeBack();
    const { iat, exp } = decodeJwt(provider.tokenRequests.at(-1).body.client_assertion);
    expect(exp - iat).toBe(60);
  });

  test.each([
    ['answers 429', (response) => response.writeHead(429).end(), /status 429/],
    ['answers too much', (response) => response.end('x'.repeat(131_073)), /more than 131072 bytes/],
  ])('a token endpoint that %s is unavailable', async (_name, answer, reason) => {
    provider.intercept = ({ url }, response) => url === '/token' && answer(response);
    expectErrorPage((await comeBack()).page, 'temporarily_unavailable', reason, 503);
  });

  test("only the issuer's own host may be private", async () => {
    const outbound = { privateHosts: [], truststore: [bank.ca.cert] };
    const fetch = upstreamFetch({ outbound }, { issuer: 'https://provider.example' });
    await expect(fetch(`${provider.issuer}/jwks`, { method: 'GET', headers: {} })).rejects.toThrow(/is private/);
  });

  test('metadata is kept for five minutes', async () => {
    const { issuer } = provider;
    const fetch = vi.fn(async () => Response.json({ issuer, authorization_endpoint: `${issuer}/auth` }));
    const { metadata } = upstreamProvider({ issuer, clientId: 'a' }, fetch);
    const clock = vi.spyOn(Date, 'now');
    onTestFinished(() => clock.mockRestore());
    for (const time of [0, 299_999, 300_000]) {
      clock.mockReturnValue(time);
      await metadata();
    }
    expect(fetch).toHaveBeenCalledTimes(2);
  });
});

test('Connected apps signs in at the provider too', async () => {
  await idTokenAfter(await comeBack({}, { account: 'yan' }));
  const browser = bank.newBrowser();
  const start = async () => (await browser.open(`${bank.issuer}/connected-apps`)).location;
  expect((await browser.open(await callbackFrom(browser, await start(), {}, 'cancel'))).html).toContain(
    'You are signed out',
  );
  expect((await browser.open(await callbackFrom(browser, await start(), { account: 'yan' }))).html).toContain(
    client.id,
  );
});

test('the tenant has no builtin sign-in and no interactions route', async () => {
  expect(bank.users).toEqual([]);
  expect((await bank.send(`${bank.issuer}/sign-in`)).status).toBe(404);
  for (const path of ['/users', '/interactions']) expect((await bank.admin('PUT', path, {})).status).toBe(404);
});

test('a client secret is read as it is now, and without pushing the request travels in the URL', async () => {
  const file = scratchFile('an old secret');
  const clientAuthentication = { method: 'client_secret_basic', secretArn };
  const other = await startWithProvider({ clientAuthentication, pushRequests: false }, '--login-secret', file);
  onTestFinished(other.stop);
  const by = await newClient({}, { bank: other });
  expectErrorPage((await comeBack({}, {}, by)).page, 'server_error', /answered with invalid_client/, 502);
  writeFileSync(file, `${clientSecret} \r\n`);
  expect((await idTokenAfter(await comeBack({}, {}, by), by)).sub).toBe('id-zoe');
  expect(other.provider.tokenRequests.at(-1).headers.authorization).toMatch(/^Basic /);
  expect(other.provider.pushed).toEqual([]);
});
