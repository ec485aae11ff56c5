import { createServer } from 'node:https';
import { text } from 'node:stream/consumers';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { generateEcKeys, issueCertificate } from '../../local/certificates.ts';
import { currentOtp } from '../../local/demo/users.ts';
import { listen } from '../../local/listener.ts';
import { bank } from '../support/bank.ts';
import { newClient } from '../support/client.ts';
import { scratchFile } from '../support/files.ts';
import { startTenant } from '../support/tenants.ts';
import { desktop, expectPage, newPage, phone, press, signIn, violationsIn } from './chromium.ts';

// A client on another site than the bank's localhost, so that SameSite and the referrer policy apply.
const arrivals = [];
const identity = await issueCertificate({
  subject: 'CN=localhost',
  use: 'server',
  issuer: bank.ca,
  keys: await generateEcKeys(),
});
const server = createServer(identity, async (request, response) => {
  const url = new URL(request.url, site);
  arrivals.push({
    url,
    method: request.method,
    referer: request.headers.referer,
    body: new URLSearchParams(await text(request)),
  });
  if (url.pathname === '/onward') return response.writeHead(303, { location: `https://localhost:${port}/done` }).end();
  response
    .writeHead(200, { 'content-type': 'text/html' })
    .end(`<link rel="icon" href="data:,"><h1>Client</h1>${url.searchParams.get('html') ?? ''}`);
});
const { port, close } = await listen(server, 0);
afterAll(close);
const site = `https://127.0.0.1:${port}`;
const redirect_uri = `${site}/callback`;

const metadata = {
  client_name: 'Acme Pay',
  redirect_uris: [redirect_uri, `${site}/onward`],
  policy_uri: `${site}/privacy`,
  tos_uri: `${site}/terms`,
};
const client = await newClient(metadata);
const customer = await bank.newCustomer();
const atClient = (page) => page.getByRole('heading', { name: 'Client' }).waitFor();
const siteWith = (page, html) => page.goto(`${site}/?${new URLSearchParams({ html })}`);

/** Follows a link from the client's site. */
async function start(page, changes, by = client) {
  await siteWith(
    page,
    `<a href="${await by.pushedUrl({ redirect_uri, response_type: 'code', response_mode: 'jwt', ...changes })}">Go</a>`,
  );
  await press(page, 'a');
}

test.each([
  ['by itself', {}],
  ['by a button where scripts are off', { javaScriptEnabled: false }],
])('form_post.jwt reaches a client on another site %s, with no referrer', async (_name, options) => {
  const page = await newPage({ ...desktop, ...options });
  await start(page, { response_mode: 'form_post.jwt' });
  await signIn(page, customer);
  await page.click('#approve');
  if (options.javaScriptEnabled === false) await page.click('#continue');
  await atClient(page);
  const { method, referer, body } = arrivals.at(-1);
  expect([method, referer]).toEqual(['POST', undefined]);
  const { code } = await client.claimsOf(body.get('response'));
  expect((await client.redeem(code, { redirect_uri })).status).toBe(200);
});

test('the page that posts the response is accessible too', async () => {
  const page = await newPage(phone);
  await page.addInitScript(() => {
    HTMLFormElement.prototype.submit = () => undefined;
  });
  await start(page, { response_mode: 'form_post.jwt' });
  await page.click('#cancel');
  await expectPage(page, 'Back to the app', 'form-post');
});

test("consent's redirect arrives even where the client redirects again, and its policy opens with no referrer", async () => {
  const page = await newPage();
  await start(page, { redirect_uri: `${site}/onward` });
  await signIn(page, customer);
  const [policy] = await Promise.all([
    page.context().waitForEvent('page'),
    page.getByRole('link', { name: /^Privacy policy of Acme Pay/ }).click(),
  ]);
  await atClient(policy);
  expect(await policy.evaluate(() => [window.opener, document.referrer])).toEqual([null, '']);
  await page.click('#approve');
  await atClient(page);
  expect(arrivals.slice(-2).map(({ url, referer }) => [url.pathname, referer])).toEqual([
    ['/onward', undefined],
    ['/done', undefined],
  ]);
});

test('a payment is approved, and revoked again, by keyboard alone, and each field and error is named', async () => {
  const [page, payer] = [await newPage(), await bank.newCustomer()];
  const focused = () => page.evaluate(() => document.activeElement.id || document.activeElement.role);
  const enter = () => Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')]);
  async function tabTo(id) {
    for (let count = 0; count < 8 && !(await focused())?.startsWith(id); count++) await page.keyboard.press('Tab');
    expect(await page.evaluate(() => getComputedStyle(document.activeElement).outlineWidth)).toBe('3px');
  }
  async function typeSignIn() {
    await expect.poll(focused).toBe('username');
    await page.keyboard.type(payer.username);
    await page.keyboard.press('Tab');
    await page.keyboard.type(payer.password);
    await enter();
  }
  await start(page, { scope: 'openid payments' });
  await typeSignIn();
  await expect.poll(focused).toBe('otp');
  await page.keyboard.type('1');
  await enter();
  const field = page.getByRole('textbox', { name: /6-digit code/ });
  expect(await page.textContent(`#${await field.getAttribute('aria-describedby')}`)).toMatch(/code is wrong/);
  await expect.poll(focused).toBe('otp');
  await page.keyboard.type(currentOtp(payer));
  await enter();
  expect(await focused(), 'a second Enter approves nothing').toBeNull();
  await tabTo('approve');
  await enter();
  expect(await client.claimsOf(arrivals.at(-1).url.searchParams.get('response'))).toHaveProperty('code');

  await page.goto(`${bank.issuer}/connected-apps`);
  await typeSignIn();
  await tabTo('revoke-');
  await enter();
  await expect.poll(focused).toBe('status');
  expect(await bank.adminClient.listGrants({ subject: payer.subject })).toMatchObject([{ status: 'revoked' }]);
});

test('a sign-in link in another browser, a resume URL without its cookie, and the cookie without the secret give no code', async () => {
  const [own, other] = [await newPage(), await newPage(phone)];
  await start(own);
  const before = arrivals.length;
  const expectRefused = async (page, url, reason) => {
    await page.goto(url);
    await expectPage(page, 'We cannot continue', page === other ? 'error' : 'error-wide');
    expect(await page.textContent('#error-description')).toMatch(reason);
  };
  await expectRefused(other, own.url(), /another browser/);

  await signIn(own, customer);
  const form = { ...(await own.$eval('form', (each) => Object.fromEntries(new FormData(each)))), decision: 'approve' };
  const { location } = (await own.request.post(own.url(), { form, maxRedirects: 0 })).headers();
  await expectRefused(own, location.replace(/&secret=.*/, ''), /not the link/);
  await expectRefused(other, location, /another browser/);
  await expectRefused(own, location, /already finished/);
  expect(arrivals).toHaveLength(before);
});

test('another site can neither frame a page nor post its form', async () => {
  const page = await newPage();
  await start(page);
  await signIn(page, customer);
  const [consentUrl, before] = [page.url(), arrivals.length];
  await siteWith(
    page,
    `<iframe src="${bank.issuer}/authorize"></iframe><form method="post" action="${consentUrl}"><button name="decision" value="approve">Go</button></form>`,
  );
  expect(page.faults.splice(0)).toEqual([expect.stringContaining("frame-ancestors 'none'")]);
  expect(await page.frames()[1].locator('#error-code').count()).toBe(0);
  await press(page, 'button');
  expect(await page.textContent('#error-code')).toBe('invalid_request');
  expect(arrivals).toHaveLength(before + 1);
});

test("a client's and a customer's text stays text, and fits a phone", async () => {
  const markup = '"><img src=x onerror=alert(1)></form>';
  const client_name = `${markup} מסחר ${'W'.repeat(120)}`;
  const page = await newPage(phone);
  await start(page, { login_hint: markup }, await newClient({ ...metadata, client_name }));
  expect(await page.inputValue('#username')).toBe(markup);
  await signIn(page, customer);
  await expectPage(page, 'Allow access?', 'consent-hostile');
  expect(await page.textContent('main strong bdi')).toBe(client_name);
  await press(page, '#approve');
  await page.goto(`${bank.issuer}/connected-apps`);
  await signIn(page, customer);
  await expectPage(page, 'Connected apps', 'connected-apps-hostile');
  expect(await page.locator('h2').allTextContents()).toContain(client_name);
  expect(await page.locator('main img').count()).toBe(0);
});

test('ui_locales chooses German', async () => {
  const page = await newPage(phone);
  await start(page, { ui_locales: 'de-AT', claims: { userinfo: { email: null } } });
  await expectPage(page, 'Anmelden');
  await signIn(page, customer);
  await expectPage(page, 'Zugriff erlauben?', 'consent-german');
});

test("a tenant's own name, logo, light colour, time zone and right-to-left wording are used, and stay readable", async () => {
  const logo = scratchFile(
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 90 30"><rect width="90" height="30" fill="#fc0"/><script>throw 1</script></svg>',
  );
  const yellow = await startTenant({
    name: 'Yellow & Sons',
    branding: { logo, color: '#ffcc00' },
    messages: { ar: scratchFile({ 'consent.title': 'السماح بالوصول؟' }) },
    timeZone: 'Asia/Tokyo',
  });
  onTestFinished(() => yellow.stop());
  const [by, own] = [await newClient(metadata, { bank: yellow }), await yellow.newCustomer()];
  const page = await newPage(phone);
  await start(page, { ui_locales: 'ar' }, by);
  await signIn(page, own);
  await expectPage(page, 'السماح بالوصول؟', 'consent-yellow');
  const look = await page.evaluate(() => [
    document.title,
    document.dir,
    document.images[0].naturalWidth > 0,
    getComputedStyle(document.querySelector('#approve')).backgroundColor,
  ]);
  expect(look).toEqual(['السماح بالوصول؟ – Yellow & Sons', 'rtl', true, 'rgb(255, 204, 0)']);
  await press(page, '#approve');
  await page.goto(`${yellow.issuer}/connected-apps`);
  await signIn(page, own);
  await expectPage(page, 'Connected apps', 'connected-apps-yellow');
  expect(await page.textContent('time')).toContain('GMT+9');
});

test('axe-core does find a fault where there is one', async () => {
  const page = await newPage();
  await start(page);
  await page.$eval('label', (label) => label.remove());
  expect(await violationsIn(page)).toContainEqual(expect.stringMatching(/^label:/));
});
