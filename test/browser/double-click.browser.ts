// The client's callback is slow, so the consent page stays on the screen after the server has answered.

import { setTimeout as pause } from 'node:timers/promises';
import { afterAll, describe, expect, test } from 'vitest';
import { bank as builtin } from '../support/bank.ts';
import { newClient } from '../support/client.ts';
import { startWithLoginApp } from '../support/login-app.ts';
import { startWithProvider } from '../support/provider.ts';
import { startSite } from '../support/site.ts';
import { desktop, newPage, press, signIn } from './chromium.ts';

const [external, upstream, site] = await Promise.all([startWithLoginApp(), startWithProvider(), startSite()]);
afterAll(() => Promise.all([external.stop(), upstream.stop()]));

const logins = {
  builtin: [builtin, async (page) => signIn(page, await builtin.newCustomer())],
  external: [external, (page) => page.fill('#username', 'carol').then(() => page.fill('#password', 'demo'))],
  oidc: [
    upstream,
    async (page) => {
      await page.fill('#account', 'zoe');
      await page.fill('#acr', 'silver');
      await press(page, '#sign-in');
    },
  ],
};

/** A customer who has pressed the button, and whose browser is waiting for the client. */
async function waitingAfter(button, login, options) {
  const [bank, logIn] = logins[login];
  const arrivals = [];
  const redirect_uri = site.publish((response) => {
    arrivals.push(response);
    // Only the customer's impatience ends the first call, so no speed of this machine can get in before it.
    const answer = () =>
      response.writeHead(200, { 'content-type': 'text/html' }).end('<link rel="icon" href="data:,"><h1>Client</h1>');
    if (arrivals.length > 1) setTimeout(answer, 1500);
  });
  const client = await newClient({ redirect_uris: [redirect_uri], scope: 'openid accounts' }, { bank });
  const page = await newPage({ ...desktop, ...options });
  await page.goto(await client.pushedUrl({ redirect_uri }));
  await logIn(page);
  await page.locator(button).scrollIntoViewIfNeeded();
  const { x, y } = await page.locator(button).boundingBox();
  // The mouse, since a locator would wait for the navigation.
  const click = () => page.mouse.click(x + 10, y + 10);
  await Promise.all([click(), pause(300), expect.poll(() => arrivals.length, { timeout: 30_000 }).toBe(1)]);
  async function answer() {
    await expect.poll(() => page.url(), { timeout: 30_000 }).toContain(redirect_uri);
    expect(arrivals).toHaveLength(2);
    return Object.fromEntries(new URLSearchParams(new URL(page.url()).hash.slice(1)));
  }
  async function expectConnected() {
    const { body } = await client.redeem((await answer()).code, { redirect_uri });
    expect((await client.call(body.access_token)).status).toBe(200);
    expect(await bank.adminClient.listGrants({ client_id: client.id })).toMatchObject([{ status: 'active' }]);
  }
  return { page, click, answer, expectConnected };
}

describe.each(Object.keys(logins))('with the %s login,', (login) => {
  test.each([
    ['on', {}],
    ['off', { javaScriptEnabled: false }],
  ])('a second click on Allow completes the flow, with scripts %s', async (_name, options) => {
    const { click, expectConnected } = await waitingAfter('#approve', login, options);
    await click();
    await expectConnected();
  });

  test('a reload after Allow completes the flow', async () => {
    const { page, click, expectConnected } = await waitingAfter('#approve', login);
    const session = await page.context().newCDPSession(page);
    await Promise.all([page.waitForEvent('load'), session.send('Page.reload')]);
    // The example app keeps no session, so it asks again.
    if (login === 'external') await logins.external[1](page).then(click);
    await expectConnected();
  });

  test('a second click on Deny brings the refusal', async () => {
    const { click, answer } = await waitingAfter('#deny', login);
    await click();
    expect(await answer()).toMatchObject({ error: 'access_denied', state: 'the-state' });
  });
});
