import { expect, test } from 'vitest';
import { serveDemoClient } from '../../local/demo/web/app.ts';
import { bank } from '../support/bank.ts';
import { signIn } from '../support/client.ts';

test('the demo client redeems a code once, although a double click brings it twice', async () => {
  // Called directly, so that the second callback is sure to come while the first is being served.
  const serve = serveDemoClient(bank);
  const first = await serve({ method: 'GET', url: '/', headers: {} });
  const headers = { cookie: first.cookies[0].split(';')[0] };
  const send = (method, url, body) => serve({ method, url, headers }, body);
  const form = new URLSearchParams({
    csrf: /name="csrf" value="(.*?)"/.exec(first.body)[1],
    choice: 'demo-fapi2-mtls',
  });
  const browser = bank.newBrowser();
  const start = await browser.open((await send('POST', '/connect', form)).headers.location);
  const consent = await signIn(browser, start, await bank.newCustomer());
  const { pathname, search } = new URL((await browser.press(consent, 'approve')).location);

  const callbacks = await Promise.all([send('GET', pathname + search), send('GET', pathname + search)]);
  expect(callbacks.map((each) => each.headers.location)).toEqual(['/', '/']);
  expect((await send('GET', '/')).body).toMatch(/Your accounts.*You are connected/s);
  expect((await send('GET', pathname + search)).statusCode).toBe(400);
});
