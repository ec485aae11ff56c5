import { expect, test } from 'vitest';
import { formOf } from '../../../local/demo/browser.ts';
import { bank, sha256 } from '../../support/bank.ts';
import { newClient, signIn } from '../../support/client.ts';
import { expectError, expectErrorPage } from '../../support/expectations.ts';

const client = await newClient({ client_name: 'Budget <b>' });
const url = `${bank.issuer}/connected-apps`;
const grantIdOf = ({ access_token }) => access_token.split('.')[1];
const revokeButton = (tokens) => `revoke-${grantIdOf(tokens)}`;
const idIn = (page) => new URL(page.url).searchParams.get('id');
const works = async ({ access_token }) => (await client.call(access_token)).status === 200;

async function signedIn() {
  const customer = await bank.newCustomer();
  const tokens = await client.tokens(customer);
  const browser = bank.newBrowser();
  return { customer, tokens, browser, page: await signIn(browser, await browser.open(url), customer) };
}

test('a customer sees who has what, since when and until when, and revokes one grant at once', async () => {
  const { customer, tokens, browser, page: first } = await signedIn();
  const kept = await client.tokens(customer, { scope: 'openid accounts payments' });
  const page = await browser.open(first.url);
  for (const text of [
    'Budget &#60;b&#62;',
    'client.example',
    'See your accounts and their balances',
    'Make payments',
  ]) {
    expect(page.html).toContain(text);
  }
  const [since, until] = [...page.html.matchAll(/datetime="([^"]+)"/g)].map(([, time]) => Date.parse(time));
  expect([since, until - since]).toEqual([expect.closeTo(Date.now(), -5), 90 * 86_400_000]);
  expect(page.headers.get('content-security-policy')).toContain("form-action 'self'");

  for (const _ of ['a click', 'a double click']) {
    const { html } = await browser.press(page, revokeButton(tokens));
    expect(html).toContain('You have removed this access');
    expect([html.includes(revokeButton(tokens)), html.includes(revokeButton(kept))]).toEqual([false, true]);
  }
  expect([await works(tokens), await works(kept)]).toEqual([false, true]);
  await bank.expectLogged('connected-apps', { subject: customer.subject, revoked: [grantIdOf(tokens)] });
  expectError(await client.refresh(tokens.refresh_token), 400, 'invalid_grant', /revoked/);
  expect((await browser.open(`${page.url}&revoked=${grantIdOf(kept)}`)).html).not.toContain('You have removed');
});

test("another customer's grant is neither shown nor revoked", async () => {
  const [own, other] = [await signedIn(), await signedIn()];
  expect(own.page.html).not.toContain(grantIdOf(other.tokens));
  for (const revoke of [grantIdOf(other.tokens), 'x'.repeat(3000)]) {
    expectErrorPage(
      await own.browser.press(own.page, revokeButton(own.tokens), { revoke }),
      'not_found',
      /no such grant/,
      404,
    );
  }
  expect(await works(other.tokens)).toBe(true);
});

test("nothing is revoked without a sign-in, the form's token, or the cookie, nor by a link", async () => {
  const { tokens, browser, page } = await signedIn();
  const { action, fields } = formOf(page, revokeButton(tokens));
  expectErrorPage(await browser.open(action, { ...fields, csrf: '' }), 'invalid_request', /own page/, 403);
  await browser.open(`${action}&${new URLSearchParams(fields)}`);
  const stranger = bank.newBrowser();
  expectErrorPage(await stranger.open(action, fields), 'invalid_request', /another browser/);
  const signInPage = await stranger.open(page.url);
  expect(idIn(signInPage)).not.toBe(idIn(page));
  const unsigned = { ...formOf(signInPage, 'sign-in').fields, revoke: fields.revoke };
  expect((await stranger.open(`${url}?id=${idIn(signInPage)}`, unsigned)).html).toContain('id="password"');
  await bank.expectLogged('connected-apps', { event: 'grant.revoke', outcome: 'refused', status: 303 });
  expect(await works(tokens)).toBe(true);
});

test.each([
  ['signing out', (browser, page) => browser.press(page, 'sign-out')],
  ['its time', (_browser, page) => bank.age(`session#${sha256(idIn(page))}`, 900)],
])('after %s, the session opens nothing, even with its cookie', async (_name, end) => {
  const { tokens, browser, page } = await signedIn();
  const [[name, cookie]] = browser.cookies;
  await end(browser, page);
  browser.cookies.set(name, cookie);
  for (const refused of [await browser.open(page.url), await browser.press(page, revokeButton(tokens))]) {
    expectErrorPage(refused, 'invalid_request', /expired or is already finished/);
    expect(refused.html).toContain('id="sign-in-again"');
  }
  expect(await works(tokens)).toBe(true);
});

test('signing out removes the cookie', async () => {
  const { browser, page } = await signedIn();
  await browser.press(page, 'sign-out');
  expect(browser.cookies.size).toBe(0);
});

test('a second click on Sign out says the same, but another browser is not told that it signed anyone out', async () => {
  const { browser, page } = await signedIn();
  expectErrorPage(await bank.newBrowser().press(page, 'sign-out'), 'invalid_request', /another browser/);
  for (const _ of ['once', 'again']) {
    expect(await browser.press(page, 'sign-out')).toMatchObject({
      status: 200,
      html: expect.stringContaining('You are signed out'),
    });
  }
});

test('a session authorizes nothing, and an interaction opens no Connected apps', async () => {
  const { customer, browser, page } = await signedIn();
  for (const path of ['consent', 'resume']) {
    expectErrorPage(await browser.open(`${bank.issuer}/${path}?id=${idIn(page)}`), 'invalid_request', /expired/);
  }
  const start = await browser.open(await client.byValueUrl());
  expect(start.html, 'no single sign-on').toContain('id="password"');
  const consent = await signIn(browser, start, customer);
  expectErrorPage(await browser.open(`${url}?id=${idIn(consent)}`), 'invalid_request', /expired/);
});
