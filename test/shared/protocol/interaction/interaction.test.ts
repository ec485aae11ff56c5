import { expect, test } from 'vitest';
import { formOf } from '../../../../local/demo/browser.ts';
import { bank, sha256 } from '../../../support/bank.ts';
import { newClient, signIn } from '../../../support/client.ts';
import { expectErrorPage } from '../../../support/expectations.ts';

const client = await newClient();
const customer = await bank.newCustomer();

/** Stops before the browser follows the resume URL. */
async function approved(by = client) {
  const browser = bank.newBrowser();
  const consent = await signIn(browser, await browser.open(await by.byValueUrl()), customer);
  async function decide(button) {
    const { action, fields } = formOf(consent, button);
    return browser.request(action, fields);
  }
  return { browser, decide, resumeUrl: (await decide('approve')).location };
}

const expectCode = async (page) => expect((await client.responseIn(page)).parameters.code).toMatch(/^code\./);

test('the cookie is for this host and for TLS, and hidden from scripts', async () => {
  const { headers } = await bank.newBrowser().request(await client.byValueUrl());
  expect(headers.getSetCookie()).toEqual([
    expect.stringMatching(/^__Host-[\w-]+=[\w-]{43}; Max-Age=900; Path=\/; Secure; HttpOnly; SameSite=Lax$/),
  ]);
});

test('a forwarded sign-in link is useless in another browser, even one that guesses the cookie', async () => {
  const browser = bank.newBrowser();
  const page = await browser.open(await client.byValueUrl());
  const other = bank.newBrowser();
  expectErrorPage(await other.open(page.url), 'invalid_request', /another browser/);
  other.cookies.set([...browser.cookies.keys()][0], 'a'.repeat(43));
  expectErrorPage(await signIn(other, page, customer), 'invalid_request', /another browser/);
  expectErrorPage(await other.press(page, 'cancel'), 'invalid_request', /another browser/);
});

test('sign-ins in two tabs do not disturb each other, and their cookies go with the answers', async () => {
  const browser = bank.newBrowser();
  const states = ['first', 'second'];
  const tabs = [];
  for (const state of states) tabs.push(await browser.open(await client.byValueUrl({ state })));
  const pages = await Promise.all(tabs.map((tab) => browser.press(tab, 'cancel')));
  const responses = await Promise.all(pages.map((page) => client.responseIn(page)));
  expect(responses.map(({ parameters }) => parameters.state)).toEqual(states);
  expect(pages.flatMap(({ headers }) => headers.getSetCookie())).toEqual(
    [...browser.cookies].map(([name, value]) => `${name}=${value}; Max-Age=60; Path=/; Secure; HttpOnly; SameSite=Lax`),
  );
});

test('an interaction expires', async () => {
  const { browser, resumeUrl } = await approved();
  await bank.age(`interaction#${sha256(new URL(resumeUrl).searchParams.get('id'))}`, 900);
  expectErrorPage(await browser.open(resumeUrl), 'invalid_request', /has expired/);
});

test('the cookie without the secret gives no code, and spends nothing', async () => {
  const { browser, resumeUrl } = await approved();
  for (const url of [resumeUrl.replace(/&secret=.*/, ''), `${resumeUrl}x`]) {
    expectErrorPage(await browser.open(url), 'invalid_request', /not the link/);
  }
  await expectCode(await browser.open(resumeUrl));
});

test('the secret without the cookie gives no code, and ends the interaction', async () => {
  const { browser, resumeUrl, decide } = await approved();
  expectErrorPage(await bank.newBrowser().open(resumeUrl), 'invalid_request', /another browser/);
  expectErrorPage(await browser.open(resumeUrl), 'invalid_request', /already finished/);
  expectErrorPage(await decide('approve'), 'invalid_request', /already finished/);
});

test.each([
  ['is disabled', (each) => each.register({ disabled: true }), 'invalid_client', /removed or disabled/],
  ['is registered anew', (each) => each.remove().then(() => each.register()), 'invalid_client', /removed or disabled/],
  [
    'loses the redirect URI',
    (each) => each.register({ redirect_uris: ['https://new.example'] }),
    'invalid_request',
    /registered/,
  ],
])('a client that %s during sign-in gets no code', async (_name, change, error, description) => {
  const changing = await newClient();
  const { browser, resumeUrl } = await approved(changing);
  await change(changing);
  expectErrorPage(await browser.open(resumeUrl), error, description);
});

test('a client that redirects in a loop cannot fill the browser with cookies', async () => {
  const [browser, url] = [bank.newBrowser(), await client.byValueUrl()];
  browser.cookies.set('other', 'kept');
  for (let count = 0; count < 25; count++) await browser.request(url);
  expect((await browser.open(url)).html).toContain('id="password"');
  expect([browser.cookies.size, browser.cookies.get('other')]).toEqual([21, 'kept']);
});

test.each(['sign-in', 'consent', 'resume'])('an unknown interaction at /%s gets the error page', async (path) => {
  expectErrorPage(await bank.newBrowser().open(`${bank.issuer}/${path}?id=unknown`), 'invalid_request', /has expired/);
});
