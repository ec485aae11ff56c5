import { decodeJwt } from 'jose';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { scratchFile } from '../support/files.ts';
import { startWithLoginApp } from '../support/login-app.ts';
import { clientSecret, secretArn, startWithProvider } from '../support/provider.ts';
import { demoClientOf, expectPage, newPage, phone, press } from './chromium.ts';

const [external, upstream] = await Promise.all([startWithLoginApp(), startWithProvider()]);
afterAll(() => Promise.all([external.stop(), upstream.stop()]));

async function connect(bank) {
  const page = await newPage(phone);
  await page.goto(demoClientOf(bank));
  await page.check('#demo-private-key-jwt-form-post');
  await press(page, '#connect');
  return page;
}

async function signInUpstream(page, acr) {
  await page.fill('#account', 'zoe');
  await page.fill('#acr', acr);
  await press(page, '#sign-in');
}

test("the bank's own login app, on another site, connects the customer, and the bank revokes", async () => {
  const page = await connect(external);
  await page.fill('#username', 'carol');
  await page.fill('#password', 'demo');
  await page.click('#approve');
  await expectPage(page, 'Your accounts');
  expect(await page.textContent('#accounts')).toContain('customer-42-EUR');
  await external.adminClient.revokeGrants({ subject: 'customer-42' });
  await page.reload();
  expect(await page.getByRole('alert').textContent()).toBe('The bank has ended this connection.');
});

test('an upstream provider that was down, and then gave too weak a sign-in, still connects the customer', async () => {
  const page = await upstream.provider.whileDown(() => connect(upstream));
  await expectPage(page, 'We could not sign you in', 'upstream-down');
  await press(page, '#retry');
  await signInUpstream(page, 'bronze');
  await expectPage(page, 'We could not sign you in', 'upstream-weak');
  await press(page, '#retry');
  await signInUpstream(page, 'silver');
  await expectPage(page, 'Allow access?', 'upstream-consent');
  await page.click('#approve');
  await expectPage(page, 'Your accounts');
  expect(await page.textContent('#accounts')).toContain('id-zoe-EUR');

  await page.goto(`${upstream.issuer}/connected-apps`);
  await signInUpstream(page, 'silver');
  await press(page, 'text=Remove access');
  await expectPage(page, 'Connected apps');
  expect(await upstream.adminClient.listGrants({ subject: 'id-zoe' })).toMatchObject([{ status: 'revoked' }]);
});

test('a customer who cancels at the provider is back at the app', async () => {
  const page = await connect(upstream);
  await page.click('#cancel');
  await expectPage(page, 'Connect to your bank');
  expect(await page.getByRole('alert').textContent()).toBe('The customer did not sign in (access_denied)');
});

test.each([
  ['a state that was edited', { state: 'edited' }, 'ended'],
  ['response_mode=fragment', { response_mode: 'fragment' }, 'state'],
])("a forwarded link with %s leaves no code in the customer's address bar", async (_name, edits, refused) => {
  const link = new URL(`${upstream.provider.issuer}/auth`);
  link.search = new URLSearchParams({
    client_id: 'the-bank',
    redirect_uri: `${upstream.issuer}/upstream/callback`,
    response_type: 'code',
    scope: 'openid',
    code_challenge: 'c'.repeat(43),
    code_challenge_method: 'S256',
    ...edits,
  });
  const page = await newPage(phone);
  await page.goto(link.href);
  await signInUpstream(page, 'silver');
  expect(await page.textContent('#error-code')).toBe('invalid_request');
  expect(await page.evaluate('location.href')).toBe(`${upstream.issuer}/upstream/callback?refused=${refused}#-`);
});

async function providerAfterSignIn(clientAuthentication, ...args) {
  const bank = await startWithProvider({ clientAuthentication }, ...args);
  onTestFinished(bank.stop);
  const page = await connect(bank);
  await signInUpstream(page, 'silver');
  await expectPage(page, 'Allow access?');
  return bank.provider;
}

test('a provider that takes the client secret in the body signs the customer in', async () => {
  const provider = await providerAfterSignIn(
    { method: 'client_secret_post', secretArn },
    '--login-secret',
    scratchFile(clientSecret),
  );
  expect([provider.pushed[0], provider.tokenRequests[0].body]).toMatchObject(
    Array(2).fill({ client_secret: clientSecret }),
  );
});

test('so does one that wants ES256, and its token endpoint as the audience', async () => {
  const { issuer, tokenRequests } = await providerAfterSignIn({
    method: 'private_key_jwt',
    alg: 'ES256',
    audience: 'token_endpoint',
  });
  expect(decodeJwt(tokenRequests[0].body.client_assertion).aud).toBe(`${issuer}/token`);
});
