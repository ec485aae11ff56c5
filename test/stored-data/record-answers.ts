// Has this version write an answered interaction and a barred upstream code, and saves them with what it takes to use each.

import { expect, onTestFinished, test } from 'vitest';
import { formOf } from '../../local/demo/browser.ts';
import { newClient } from '../support/client.ts';
import { hostedProviders, recipeFor } from '../support/hosted-providers.ts';
import { startStandIn } from '../support/stand-in.ts';
import { startTenant } from '../support/tenants.ts';
import { itemsOf, save } from './recording.ts';

test('record answers', async () => {
  const site = await startStandIn(hostedProviders.Okta, recipeFor('Okta'));
  const bank = await startTenant({ login: site.login, sandbox: false });
  onTestFinished(() => Promise.all([bank.stop(), site.close()]));
  Object.assign(site, { tenant: bank, situation: {} });
  const earlier = new Set((await itemsOf(bank)).map(({ pk }) => pk.S));
  const client = await newClient({}, { bank });

  async function atCallback() {
    const browser = bank.newBrowser();
    const callback = (await browser.request((await browser.open(await client.pushedUrl())).location)).location;
    const requestTo = (url) => ({
      query: new URL(url).search.slice(1),
      cookies: [...browser.cookies].map((pair) => pair.join('=')),
    });
    return { browser, callback, requestTo };
  }

  const { browser, callback, requestTo } = await atCallback();
  const { action, fields } = formOf(await browser.open(callback), 'approve');
  const clicks = [await browser.request(action, fields), await browser.request(action, fields)];
  const { code } = (await client.responseIn(await browser.open(clicks[1].location))).parameters;

  const stray = await atCallback();
  const withoutState = stray.callback.replace(/state=[^&]*/, 'state=');
  expect((await bank.newBrowser().open(withoutState)).status).toBe(400);
  save(bank, {
    code,
    resumes: clicks.map(({ location }) => requestTo(location)),
    stray: stray.requestTo(stray.callback),
    items: (await itemsOf(bank)).filter(({ pk }) => !earlier.has(pk.S)),
  });
});
