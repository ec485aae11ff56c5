import { expect, test } from 'vitest';
import { currentOtp } from '../../local/demo/users.ts';
import { choicesOf } from '../../local/demo/web/choices.ts';
import { bank } from '../support/bank.ts';
import { expectError } from '../support/expectations.ts';
import { demoClientOf, desktop, expectPage, newPage, phone, press, signIn } from './chromium.ts';

const origin = demoClientOf(bank);

async function connect(page, choice, customer) {
  await page.goto(origin);
  await page.check(`#${choice}`);
  await press(page, '#connect');
  await signIn(page, customer);
  await page.click('#approve');
  await page.locator('#accounts').waitFor();
}

test.each([
  ['a desktop', desktop, bank.users[0]],
  ['a phone', phone, bank.users[1]],
])('on %s, a customer connects, pays with a one-time code, and revokes at the bank', async (_name, device, user) => {
  const page = await newPage(device);
  await page.goto(origin);
  await expectPage(page, 'Connect to your bank', 'demo-home');
  await press(page, '#connect');
  await expectPage(page, 'Sign in', 'sign-in');
  await signIn(page, { ...user, password: 'wrong' });
  await expectPage(page, 'Sign in', 'sign-in-wrong');
  await signIn(page, user);
  await expectPage(page, 'Allow access?', 'consent');
  await page.click('#approve');
  await expectPage(page, 'Your accounts', 'demo-accounts');

  const [codes] = await Promise.all([page.waitForEvent('popup'), page.click('a[href="/codes"]')]);
  await expectPage(codes, 'Made-up customers', 'demo-codes');
  await page.bringToFront();
  await page.fill('#payee', '<i>Zoë & Co</i>');
  await page.fill('#amount', '7,25');
  await press(page, '#pay');
  await signIn(page, user);
  await expectPage(page, 'Enter your code', 'otp');
  await page.fill('#otp', '12');
  await press(page, '#sign-in');
  await expectPage(page, 'Enter your code', 'otp-wrong');
  await codes.locator(`#code-${user.username}`).evaluate((cell) => cell.replaceChildren('stale'));
  await expect.poll(() => codes.textContent(`#code-${user.username}`)).toMatch(/^\d{6}$/);
  await page.fill('#otp', await codes.textContent(`#code-${user.username}`));
  await press(page, '#sign-in');
  await expectPage(page, 'Allow access?', 'consent-payment');
  expect(await page.textContent('.access')).not.toContain('Make payments');
  expect(await page.locator('.particulars dd').allTextContents()).toEqual(['7.25 EUR', '<i>Zoë & Co</i>']);
  await page.click('#approve');
  await expectPage(page, 'Your accounts', 'demo-paid');
  expect(await page.getByRole('status').textContent()).toBe('Paid 7.25 EUR to <i>Zoë & Co</i>.');
  expect(await page.textContent('#accounts')).toContain('9992.75 EUR');

  await press(page, '#connected-apps');
  await signIn(page, user);
  await expectPage(page, 'Connected apps', 'connected-apps');
  expect(await page.locator('.grant').count(), "the payment's grant is revoked already").toBe(1);
  await press(page, 'text=Remove access');
  await expectPage(page, 'Connected apps', 'connected-apps-revoked');
  await press(page, '#sign-out');
  await expectPage(page, 'You are signed out', 'signed-out');
  await page.goto(origin);
  await expectPage(page, 'Connect to your bank', 'demo-ended');
  expect(await page.getByRole('alert').textContent()).toBe('The bank has ended this connection.');
});

test.each(choicesOf(bank).map((choice) => [choice.id, choice]))(
  '%s connects, shows its messages decoded, and disconnects',
  async (id, { formPost, client }) => {
    const [page, customer] = [await newPage(), await bank.newCustomer()];
    await connect(page, id, customer);
    const messages = await page.textContent('aside');
    for (const text of ['POST /token → 200', 'GET /accounts → 200', `"sub": "${customer.subject}"`])
      expect(messages).toContain(text);
    expect(messages).not.toMatch(/eyJ[\w-]+\./);
    expect(messages.includes('"response_mode": "form_post.jwt"')).toBe(formPost);
    if (formPost) expect(messages).toContain('comes back, by POST');
    expect(await page.locator('#pay').count()).toBe(client.metadata.fapi_profile === 'fapi1-baseline' ? 0 : 1);

    const [, authorization, scheme] = /"authorization": "((\w+) [\w.-]+)/.exec(messages);
    expect([scheme, messages.includes('"typ": "dpop+jwt"')]).toEqual(
      client.metadata.dpop_bound_access_tokens ? ['DPoP', true] : ['Bearer', false],
    );
    await press(page, '#disconnect');
    expect(await page.getByRole('status').textContent()).toMatch(/^You are disconnected/);
    expectError(
      await bank.send(bank.accountsUrl, { identity: client, headers: { authorization } }),
      401,
      'invalid_token',
      /revoked/,
    );
  },
);

test('a refusal, and a payment that the bank declines, are told in words', async () => {
  const [page, customer] = [await newPage(), await bank.newCustomer()];
  await page.goto(origin);
  await press(page, '#connect');
  await press(page, '#cancel');
  expect(await page.getByRole('alert').textContent()).toBe('The customer refused the request (access_denied)');

  await connect(page, 'demo-read-write-2017', customer);
  await page.fill('#amount', '20000');
  await press(page, '#pay');
  await signIn(page, customer);
  await page.fill('#otp', currentOtp(customer));
  await press(page, '#sign-in');
  await page.click('#approve');
  await expectPage(page, 'Your accounts');
  expect(await page.getByRole('alert').textContent()).toBe('The EUR account holds too little');
});
