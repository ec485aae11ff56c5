import { createHash } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { TOTP } from 'otpauth';
import { describe, expect, test } from 'vitest';
import { formOf } from '../../../../local/demo/browser.ts';
import { currentOtp } from '../../../../local/demo/users.ts';
import { bank, now, sha256 } from '../../../support/bank.ts';
import { newClient, signIn } from '../../../support/client.ts';
import { expectErrorPage } from '../../../support/expectations.ts';

const client = await newClient({
  client_name: 'Budget <script>alert("x")</script> & Co',
  policy_uri: 'https://client.example/privacy?a="><b>',
});
const customer = await bank.newCustomer();
const alertIn = (page) => /role="alert">([^<]*)/.exec(page.html)?.[1];

async function begin(changes, by = client) {
  const browser = bank.newBrowser();
  return { browser, page: await browser.open(await by.byValueUrl(changes)) };
}

async function atOtpPage({ username, password }) {
  const { browser, page } = await begin({ scope: 'openid payments' });
  return { browser, page: await browser.press(page, 'sign-in', { username, password }) };
}

/** Attempts are counted per quarter of an hour, so this waits out the end of one. */
async function setAttempts({ username }, factor, tally) {
  const left = 900 - (now() % 900);
  if (left < 15) await setTimeout(left * 1000);
  const sk = `${factor}#${(Math.floor(now() / 900) + 1) * 900}`;
  await bank.putItem({ pk: { S: `attempts#${sha256(username)}` }, sk: { S: sk }, tally: { N: String(tally) } });
}

describe('the password', () => {
  test('a wrong one and an unknown user get the same answer, and can try again', async () => {
    const { browser, page } = await begin();
    const wrong = await browser.press(page, 'sign-in', { username: customer.username, password: 'wrong' });
    const unknown = await browser.press(page, 'sign-in', { username: `"><b>${'x'.repeat(3000)}`, password: 'wrong' });
    for (const each of [wrong, unknown]) {
      expect([each.status, alertIn(each)]).toEqual([400, 'The username or the password is wrong.']);
    }
    expect(unknown.html).not.toContain('<b>');
    const typedOnAPhone = { ...customer, username: `${customer.username.toUpperCase()} ` };
    expect((await signIn(browser, wrong, typedOnAPhone)).html).toContain('id="approve"');
  });

  test('the tenth attempt is the last, even for the right password, and also among simultaneous guesses', async () => {
    const target = await bank.newCustomer();
    const { browser, page } = await begin();
    await setAttempts(target, 'password', 9);
    const guess = (password) => browser.press(page, 'sign-in', { username: target.username, password });
    const guesses = await Promise.all(['a', 'b', 'c', 'd', 'e'].map(guess));
    expect(guesses.map(({ status }) => status).sort()).toEqual([400, 429, 429, 429, 429]);
    expect(alertIn(await guess(target.password))).toMatch(/too many attempts/);
  });

  test('an unknown username runs out of attempts just as a real one does', async () => {
    const username = `nobody-${client.id}`;
    const { browser, page } = await begin();
    await setAttempts({ username }, 'password', 10);
    expect((await browser.press(page, 'sign-in', { username, password: 'wrong' })).status).toBe(429);
  });

  test('a customer can cancel without one', async () => {
    const { browser, page } = await begin();
    expect((await client.responseIn(await browser.press(page, 'cancel'))).parameters.error).toBe('access_denied');
  });
});

describe('the one-time code', () => {
  test('of five simultaneous uses of one, in five browsers, one gets through', async () => {
    const payer = await bank.newCustomer();
    const visits = await Promise.all(Array.from({ length: 5 }, () => atOtpPage(payer)));
    const otp = currentOtp(payer);
    const pages = await Promise.all(visits.map(({ browser, page }) => browser.press(page, 'sign-in', { otp })));
    expect(pages.map(({ status }) => status).sort()).toEqual([200, 400, 400, 400, 400]);
  });

  test('a wrong or old one is refused, and the right one works once', async () => {
    const payer = await bank.newCustomer();
    const { browser, page } = await atOtpPage(payer);
    const old = new TOTP({ secret: payer.totpSecret }).generate({ timestamp: Date.now() - 120_000 });
    for (const otp of [old, '12345', 'üüüüüü', '']) {
      expect(alertIn(await browser.press(page, 'sign-in', { otp }))).toMatch(/code is wrong/);
    }
    const otp = currentOtp(payer);
    const typed = { otp: `${otp.slice(0, 3)} ${otp.slice(3)}` };
    expect((await browser.press(page, 'sign-in', typed)).html).toContain('id="approve"');
    expect((await browser.press(page, 'sign-in', typed)).html, 'a double click').toContain('id="approve"');

    const second = await atOtpPage(payer);
    expect(alertIn(await second.browser.press(second.page, 'sign-in', { otp }))).toMatch(/has been used/);
  });

  test('it does not work again after another password in the same browser', async () => {
    const { username, password, ...payer } = await bank.newCustomer();
    const { browser, page } = await atOtpPage({ username, password });
    const item = await bank.item(`interaction#${sha256(new URL(page.url).searchParams.get('id'))}`);
    const earlier = JSON.stringify(JSON.parse(item.sign_in.S), (name, value) =>
      name === 'auth_time' ? value - 1 : value,
    );
    await bank.putItem({ ...item, sign_in: { S: earlier } });
    const otp = currentOtp(payer);
    expect((await browser.press(page, 'sign-in', { otp })).html).toContain('id="approve"');
    const again = await browser.press(page, 'sign-in', { username, password });
    expect(alertIn(await browser.press(again, 'sign-in', { otp }))).toMatch(/has been used/);
  });

  test('a click that follows the right one costs no attempt, and is not checked again', async () => {
    const payer = await bank.newCustomer();
    const { browser, page } = await atOtpPage(payer);
    const otp = currentOtp(payer);
    await browser.press(page, 'sign-in', { otp });
    await setAttempts(payer, 'otp', 10);
    expect((await browser.press(page, 'sign-in', { otp })).html).toContain('id="approve"');
  });

  test('guesses are limited, and the password does not reset their count', async () => {
    const payer = await bank.newCustomer();
    await setAttempts(payer, 'otp', 10);
    const { browser, page } = await atOtpPage(payer);
    expect((await browser.press(page, 'sign-in', { otp: currentOtp(payer) })).status).toBe(429);
  });

  test('it does not finish a sign-in whose username has since gone to another customer', async () => {
    const { totpSecret, ...user } = await bank.newCustomer();
    const { browser, page } = await atOtpPage(user);
    await bank.admin('PUT', '/users', { ...user, subject: 'someone-else', totp_secret: totpSecret });
    expect(alertIn(await browser.press(page, 'sign-in', { otp: currentOtp({ totpSecret }) }))).toMatch(/code is wrong/);
  });

  test('a decision is held to the required level, even if sign-in aimed lower', async () => {
    const { browser, page } = await atOtpPage(customer);
    const stored = await bank.item(`interaction#${sha256(new URL(page.url).searchParams.get('id'))}`);
    await bank.putItem({ ...stored, data: { S: stored.data.S.replace('"wanted":3', '"wanted":2') } });
    const consent = await browser.open(page.url);
    expectErrorPage(await browser.press(consent, 'approve'), 'invalid_request', /level of assurance 3/);
  });

  test('it does not stand in for the password', async () => {
    const { browser, page } = await begin({ scope: 'openid payments' });
    const result = await browser.press(page, 'sign-in', { username: customer.username, otp: currentOtp(customer) });
    expect(alertIn(result)).toMatch(/password is wrong/);
  });
});

test.each([
  ['the password', () => begin(), 'id="password"'],
  ['the one-time code', () => atOtpPage(customer), 'id="otp"'],
])('approving before %s leads back to it', async (_name, start, field) => {
  const { browser, page } = await start();
  const { action, fields } = formOf(page, 'cancel');
  expect((await browser.open(action, { ...fields, decision: 'approve' })).html).toContain(field);
});

describe('the pages', async () => {
  const { browser, page } = await begin();
  const consent = await signIn(browser, page, customer);
  const error = await browser.open(`${bank.issuer}/authorize`);

  test('consent says who asks, for what, for how long, and where the customer goes', () => {
    expect(new URL(consent.url).pathname).toBe('/consent');
    for (const text of ['See your accounts and their balances', 'long-term access', '90 days', 'client.example']) {
      expect(consent.html).toContain(text);
    }
    expect(consent.html).not.toContain('payments');
  });

  test("consent links the client's policy, or says that it has none; access that cannot be renewed is told apart", async () => {
    expect(consent.html).toContain(
      'href="https://client.example/privacy?a=&#34;&#62;&#60;b&#62;" target="_blank" rel="noopener noreferrer"',
    );
    const visit = await begin({}, await newClient({ grant_types: ['authorization_code'] }));
    const { html } = await signIn(visit.browser, visit.page, customer);
    expect(html).toContain('has not given us a privacy policy');
    expect(html).toContain('for this visit only. It ends within 6 minutes');
    expect(html).not.toContain('long-term');
  });

  test("a client's name stays text", () => {
    for (const { html } of [page, consent]) {
      expect(html).toContain('Budget &#60;script&#62;alert(&#34;x&#34;)&#60;/script&#62; &#38; Co');
      expect(html).not.toContain('<script');
    }
  });

  test('they load nothing, and are never framed, cached or named as a referrer', () => {
    for (const { html, headers } of [page, consent, error]) {
      const forms = html === error.html ? "; form-action 'self'" : '';
      const style = createHash('sha256')
        .update(/<style>(.*)<\/style>/s.exec(html)[1])
        .digest('base64');
      expect(Object.fromEntries(headers)).toMatchObject({
        'content-security-policy': `default-src 'none'; style-src 'sha256-${style}'; img-src data:; base-uri 'none'; frame-ancestors 'none'${forms}`,
        'x-frame-options': 'DENY',
        'cache-control': 'no-store',
        'referrer-policy': 'no-referrer',
        'x-content-type-options': 'nosniff',
      });
    }
  });

  test('a form without its token, or with that of another sign-in, is refused', async () => {
    const { csrf: foreign } = formOf((await begin()).page, 'sign-in').fields;
    for (const csrf of ['', foreign]) {
      expectErrorPage(await browser.press(page, 'sign-in', { ...customer, csrf }), 'invalid_request', /own page/, 403);
      expectErrorPage(await browser.press(consent, 'approve', { csrf }), 'invalid_request', /own page/, 403);
    }
  });

  test('only approve approves', async () => {
    expectErrorPage(await browser.press(consent, 'approve', { decision: '' }), 'invalid_request', /approve or deny/);
    expect((await browser.open(`${consent.url}&decision=approve`)).html).toContain('id="approve"');
  });
});

test('consent counts only for the account that its page named', async () => {
  const other = await bank.newCustomer();
  const { browser, page } = await begin();
  const consent = await signIn(browser, page, customer);
  await signIn(browser, page, other);
  expect((await browser.press(consent, 'approve')).html).toContain(`signed in as <bdi>${other.username}`);
});
