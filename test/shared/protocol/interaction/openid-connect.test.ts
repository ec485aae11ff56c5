import { describe, expect, test } from 'vitest';
import { bank, now, sha256 } from '../../../support/bank.ts';
import { baseline, newClient, signIn } from '../../../support/client.ts';
import { encryptingClient } from '../../../support/encryption.ts';
import { expectError, expectRefusal } from '../../../support/expectations.ts';

const personal = { name: 'Zoë <Example>', email: 'zoe@customer.example' };
const customer = await bank.newCustomer(personal);
const client = await newClient();
const open = async (url) => bank.newBrowser().open(await url);
const personalIn = (claims) => Object.fromEntries(Object.entries(claims).filter(([name]) => name in personal));

describe('claims', () => {
  const claims = { id_token: { name: { essential: true }, birthdate: { essential: true } }, userinfo: { email: null } };

  async function released(by, url) {
    const { parameters } = await by.approveAt(await url, customer);
    const { body } = await by.redeem(parameters.code);
    return {
      front: parameters.id_token && personalIn(await by.claimsOf(parameters.id_token)),
      back: personalIn(await by.claimsOf(body.id_token)),
      userinfo: personalIn((await by.call(body.access_token, { url: `${bank.mtlsOrigin}/userinfo` })).body),
    };
  }

  const asRequested = { back: { name: personal.name }, userinfo: { email: personal.email } };

  test('each comes where it was asked for, but none in a front-channel ID token that is only signed', async () => {
    expect(await released(client, client.byValueUrl({ claims }))).toEqual({ front: {}, ...asRequested });
  });

  test('may be JSON text inside a request object, as the Nimbus SDK writes them', async () => {
    const url = client.byValueUrl({ claims: JSON.stringify(claims) });
    expect(await released(client, url)).toEqual({ front: {}, ...asRequested });
  });

  test('an encrypted front-channel ID token carries them', async () => {
    const careful = await encryptingClient({ id_token_encrypted_response_alg: 'ECDH-ES' });
    expect(await released(careful, careful.byValueUrl({ claims }))).toEqual({
      front: asRequested.back,
      ...asRequested,
    });
  });

  test('a plain request names them as JSON', async () => {
    const plain = await newClient(baseline);
    expect(await released(plain, plain.plainUrl({ claims: JSON.stringify(claims) }))).toEqual(asRequested);
  });

  test('none comes unasked', async () => {
    expect(await released(client, client.byValueUrl())).toEqual({ front: {}, back: {}, userinfo: {} });
  });

  test('none is copied into a sign-in unasked', async () => {
    const browser = bank.newBrowser();
    const { url } = await signIn(
      browser,
      await browser.open(await client.byValueUrl({ claims: { id_token: claims.id_token } })),
      customer,
    );
    const { sign_in } = await bank.item(`interaction#${sha256(new URL(url).searchParams.get('id'))}`);
    expect(JSON.parse(sign_in.S).authentication.claims).toEqual(asRequested.back);
  });

  test('they outlast the second factor', async () => {
    const paying = await bank.newCustomer(personal);
    const { id_token } = await client.tokens(paying, { claims, scope: 'openid payments' });
    expect(personalIn(await client.claimsOf(id_token))).toEqual(asRequested.back);
  });

  test.each([
    ['openid accounts', ['See your name']],
    ['accounts', []],
  ])('with the scope %s, the consent page lists %j', async (scope, listed) => {
    const browser = bank.newBrowser();
    const request = { scope, claims: { id_token: claims.id_token }, response_type: 'code', response_mode: 'jwt' };
    const { html } = await signIn(browser, await browser.open(await client.byValueUrl(request)), customer);
    expect(html.match(/See your (name|e-mail)|birthdate/g) ?? []).toEqual(listed);
  });

  test('a customer has only those that the tenant declares', async () => {
    const { totpSecret: totp_secret, ...user } = customer;
    const { status, body } = await bank.admin('PUT', '/users', { ...user, totp_secret, claims: { acr: 'high' } });
    expect([status, body.error_description]).toEqual([400, "claims.acr: is not among the tenant's claims"]);
  });
});

test('login_hint fills the username in, as text', async () => {
  const { html } = await open(client.byValueUrl({ login_hint: '"><b>zoe' }));
  expect(html).toContain('name="username" value="&#34;&#62;&#60;b&#62;zoe"');
});

test.each([{ max_age: 0 }, { prompt: 'login' }, { prompt: 'select_account consent' }])(
  '%j is met by a fresh sign-in, also in a browser that has just signed in',
  async (changes) => {
    const browser = bank.newBrowser();
    await browser.press(await signIn(browser, await browser.open(await client.byValueUrl()), customer), 'approve');
    const page = await browser.open(await client.byValueUrl(changes));
    expect(page.html).toContain('id="password"');
    const started = now();
    const { parameters } = await client.responseIn(
      await browser.press(await signIn(browser, page, customer), 'approve'),
    );
    expect((await client.claimsOf(parameters.id_token)).auth_time).toBeGreaterThanOrEqual(started);
  },
);

test('an essential acr that the customer does not reach fails the request', async () => {
  const acr = { essential: true, values: [bank.metadata.acr_values_supported[1]] };
  const browser = bank.newBrowser();
  const page = await browser.open(await client.byValueUrl({ claims: { id_token: { acr } } }));
  const asksForOtp = await browser.press(page, 'sign-in', { username: customer.username, password: customer.password });
  expect((await browser.open(asksForOtp.url.replace('/sign-in', '/consent'))).html).toContain('id="otp"');
  expectRefusal(await client.responseIn(await browser.press(asksForOtp, 'cancel')), 'access_denied', /refused/);
});

describe('id_token_hint', async () => {
  const { id_token } = await client.tokens(customer);
  const hinted = await client.claimsOf(id_token);
  const notOurs = /must be an ID token that this server signed for this client/;

  test('lets the customer whom it names through', async () => {
    expect(await client.code(customer, { id_token_hint: id_token })).toMatch(/^code\./);
  });

  test.each([
    ['a forged ID token', () => client.sign(hinted, { alg: 'PS256', kid: bank.jwks.keys[0].kid }), notOurs],
    ['an unsigned one', () => client.sign(hinted, { alg: 'none' }), /must be signed with/],
    ["another client's", async () => (await (await newClient()).tokens(customer)).id_token, notOurs],
    [
      'a JARM response',
      async () => (await client.refusalAt(client.byValueUrl({ response_mode: 'jwt', prompt: 'none' }))).sent.response,
      notOurs,
    ],
  ])('%s is refused as a hint', async (_name, hint, description) => {
    expectError(await client.push({ id_token_hint: await hint() }), 400, 'invalid_request', description);
  });

  test('must agree with the sub in claims', async () => {
    const response = await client.push({ id_token_hint: id_token, claims: { id_token: { sub: { value: 'other' } } } });
    expectError(response, 400, 'invalid_request', /same string/);
  });
});
