import { describe, expect, test } from 'vitest';
import { formOf } from '../../../../local/demo/browser.ts';
import { bank, sha256 } from '../../../support/bank.ts';
import { fapi2, newClient, signIn } from '../../../support/client.ts';
import { expectError, expectErrorPage, expectRefusal } from '../../../support/expectations.ts';

const client = await newClient();

/** A customer at the consent page. `click` stops before the browser follows the resume URL. */
async function atConsent(url = client.pushedUrl(), by = client) {
  const [browser, customer] = [bank.newBrowser(), await bank.newCustomer()];
  const page = await signIn(browser, await browser.open(await url), customer);
  return {
    browser,
    page,
    pk: `interaction#${sha256(new URL(page.url).searchParams.get('id'))}`,
    click: (button) => browser.request(formOf(page, button).action, formOf(page, button).fields),
    answerAt: async ({ location }) => (await by.responseIn(await browser.open(location))).parameters,
    grants: () => bank.adminClient.listGrants({ subject: customer.subject }),
  };
}

async function answered() {
  const visit = await atConsent();
  const first = await visit.click('approve');
  return { ...visit, resumeUrl: first.location, code: (await visit.answerAt(first)).code };
}

const expectWorks = async (code, by = client) =>
  expect((await by.call((await by.redeem(code)).body.access_token)).status).toBe(200);

describe('the browser that allowed gets the same code again, of one grant,', () => {
  test.each([
    ['in the fragment', {}, {}],
    ['by JARM', {}, { response_type: 'code', response_mode: 'jwt' }],
    ['by form_post.jwt', {}, { response_type: 'code', response_mode: 'form_post.jwt' }],
    ['under FAPI 2', fapi2, {}],
    ['for a client with pairwise subjects', { subject_type: 'pairwise' }, {}],
  ])('after a second click, %s', async (_name, metadata, request) => {
    const by = await newClient(metadata);
    const { click, answerAt, grants } = await atConsent(by.pushedUrl(request), by);
    const first = await answerAt(await click('approve'));
    const second = await answerAt(await click('approve'));
    expect(second).toMatchObject({ code: first.code, state: 'the-state' });
    await expectWorks(second.code, by);
    expect(await grants()).toMatchObject([{ status: 'active' }]);
  });

  test.each([
    ['the resume URL', ({ resumeUrl }) => resumeUrl],
    ['the consent page', ({ page }) => page.url],
    ['the sign-in page', ({ page }) => page.url.replace('/consent', '/sign-in')],
  ])('after a reload of %s', async (_name, urlIn) => {
    const visit = await answered();
    expect((await visit.answerAt({ location: urlIn(visit) })).code).toBe(visit.code);
    await bank.expectLogged('resume', { event: 'code.issue', grant_id: visit.code.split('.')[1], repeat: true });
    await expectWorks(visit.code);
  });

  test('from whichever of eight clicks at once it follows', async () => {
    const { click, answerAt, grants } = await atConsent();
    const clicks = await Promise.all(Array.from({ length: 8 }, () => click('approve')));
    const codes = (await Promise.all(clicks.map(answerAt))).map(({ code }) => code);
    expect(codes).toEqual(Array(8).fill(codes[0]));
    await expectWorks(codes[0]);
    expect(await grants()).toHaveLength(1);
  });

  test("although the sign-in's own time has run out since", async () => {
    const { pk, code, click, answerAt } = await answered();
    await bank.age(pk, 900);
    expect((await answerAt(await click('approve'))).code).toBe(code);
  });
});

test('a code cannot be worked out from the cookie or from the table alone', async () => {
  const codeWith = async (change) => {
    const { pk, browser, resumeUrl, code, answerAt } = await answered();
    await change(pk, browser);
    return [code, (await answerAt({ location: resumeUrl })).code].map((each) => each.split('.')[2]);
  };
  const withOtherSalt = await codeWith((pk) => bank.rewrite(pk, (name, value) => (name === 'salt' ? 'other' : value)));
  const withOtherCookie = await codeWith((pk, { cookies }) => {
    cookies.set([...cookies.keys()][0], 'other');
    return bank.rewrite(pk, (name, value) => (name === 'cookie_hash' ? sha256('other') : value));
  });
  expect(new Set([...withOtherSalt, ...withOtherCookie]).size).toBe(4);
});

test("a code needs the salt itself, since the grant's id is in the logs", async () => {
  const { pk, browser, code } = await answered();
  const [, id, secret] = code.split('.');
  const { salt } = JSON.parse((await bank.item(pk)).data.S);
  // Two versions that run side by side must also agree on this.
  expect(secret).toBe(sha256(JSON.stringify(['code', salt, ...browser.cookies.values(), id])));
});

test("another browser gets nothing, and takes nothing from the customer's", async () => {
  const { page, resumeUrl, code, answerAt } = await answered();
  const other = bank.newBrowser();
  for (const refused of [await other.open(resumeUrl), await other.open(page.url), await other.press(page, 'approve')]) {
    expectErrorPage(refused, 'invalid_request', /another browser/);
  }
  expect((await answerAt({ location: resumeUrl })).code).toBe(code);
});

test('an answered interaction is closed to version 0.1.0, which would give a second grant in a rolling deploy', async () => {
  const { pk, resumeUrl, code, answerAt } = await answered();
  // It takes any such mark to mean that the interaction has ended, and cannot set its own over one.
  expect((await bank.item(pk)).closed_by).toEqual({ S: 'answer' });
  expect((await answerAt({ location: resumeUrl })).code).toBe(code);
});

test('a redeemed code is not given again, and the customer is not told to start again', async () => {
  const { browser, page, resumeUrl, code, grants } = await answered();
  const { access_token } = (await client.redeem(code)).body;
  for (const late of [await browser.open(resumeUrl), await browser.press(page, 'approve')]) {
    expectErrorPage(late, 'invalid_request', /has redeemed its code/);
    expect(late.html).toContain('The app already has your answer');
    expect(late.html).not.toContain('start again');
  }
  expect((await client.call(access_token)).status).toBe(200);
  expect(await grants()).toHaveLength(1);
});

test('an expired code is not given again, nor a new one', async () => {
  const { browser, resumeUrl, code, grants } = await answered();
  await bank.age(`grant#${code.split('.')[1]}`, 60);
  expectErrorPage(await browser.open(resumeUrl), 'invalid_request', /has expired/);
  expectError(await client.redeem(code), 400, 'invalid_grant', /has expired/);
  expect(await grants()).toHaveLength(1);
});

test.each(['approve', 'deny'])('the answer to %s ends when a code would, however often it is given', async (button) => {
  const { browser, page, pk, click, answerAt } = await atConsent();
  async function pass(seconds) {
    const item = await bank.item(pk);
    const stored = JSON.parse(item.answered.S);
    await bank.putItem({ ...item, answered: { S: JSON.stringify({ ...stored, at: stored.at - seconds }) } });
  }
  const first = await click(button);
  await answerAt(first);
  await pass(20);
  await answerAt(await click(button));
  await pass(40);
  for (const late of [await browser.open(first.location), await browser.open(page.url), await click(button)]) {
    expectErrorPage(late, 'invalid_request', /has expired/);
    expect(late.html).toContain('The app already has your answer');
  }
});

test('a grant that was revoked in between is answered with a refusal', async () => {
  const { resumeUrl, code, answerAt, grants } = await answered();
  await bank.adminClient.revokeGrants({ grant_id: code.split('.')[1] });
  expectRefusal({ parameters: await answerAt({ location: resumeUrl }) }, 'access_denied', /revoked or ended/);
  expect(await grants()).toMatchObject([{ status: 'revoked' }]);
});

test('Deny and Cancel can be repeated too', async () => {
  const { click, answerAt } = await atConsent();
  const browser = bank.newBrowser();
  const signInPage = await browser.open(await client.pushedUrl());
  for (const _ of ['once', 'again']) {
    expectRefusal({ parameters: await answerAt(await click('deny')) }, 'access_denied', /customer refused/);
    expectRefusal(await client.responseIn(await browser.press(signInPage, 'cancel')), 'access_denied', /refused/);
  }
  expectRefusal(await client.responseIn(await browser.open(signInPage.url)), 'access_denied', /refused/);
});

test.each([
  ['approve', 'deny'],
  ['deny', 'approve'],
])('nothing reverses a decision: %s, and then %s', async (first, second) => {
  const { click, answerAt } = await atConsent();
  const decided = await click(first);
  expectErrorPage(await click(second), 'conflict', /already been decided/, 409);
  const { code, error } = await answerAt(decided);
  const refused = await click(second);
  expectErrorPage(refused, 'conflict', /already been decided/, 409);
  expect(refused.html).toContain('The app already has your answer');
  expect(await answerAt(decided)).toMatchObject(code ? { code } : { error });
});

test('a browser that clicks without end cannot make the stored interaction grow without end', async () => {
  const { pk, click, answerAt } = await atConsent();
  const first = await click('approve');
  const item = await bank.item(pk);
  const earlier = Array.from({ length: 48 }, (_, index) => sha256(String(index)));
  await bank.putItem({ ...item, members: { SS: [...item.members.SS, ...earlier] } });
  expect((await click('approve')).status).toBe(303);
  expectErrorPage(await click('approve'), 'conflict', /sent 50 times/, 409);
  await expectWorks((await answerAt(first)).code);
});
