// Runs each recipe of the manual through a whole stack, against a stand-in for its provider.

import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { sha256 } from '../support/bank.ts';
import { newClient } from '../support/client.ts';
import { expectErrorPage } from '../support/expectations.ts';
import { hostedProviders, hostedSecret, recipeFor } from '../support/hosted-providers.ts';
import { readPage } from '../support/manual.ts';
import { startStandIn } from '../support/stand-in.ts';
import { startTenant } from '../support/tenants.ts';

const payment = 'openid payments';
const tooLow = ['unmet_authentication_requirements', /reach level of assurance 3/, 403];
const notAfresh = ['server_error', /signed in afresh/, 502];

/** The tests that every recipe must pass, and then those of `more`, all on one stack. */
function describeRecipe(name, more = () => {}) {
  describe(name, () => {
    const running = {
      async begin(scope = 'openid accounts') {
        const browser = running.bank.newBrowser();
        const page = await browser.open(await running.client.byValueUrl({ scope }));
        expect(page.location, page.html).toContain(running.site.metadata.authorization_endpoint);
        return { browser, link: page.location };
      },
      async signIn(situation, scope) {
        running.site.situation = situation;
        const { browser, link } = await running.begin(scope);
        return { browser, page: await browser.open((await browser.request(link)).location) };
      },
      async idToken(situation, scope) {
        const { client } = running;
        const { browser, page } = await running.signIn(situation, scope);
        const { parameters } = await client.responseIn(await browser.press(page, 'approve'));
        return client.claimsOf((await client.redeem(parameters.code)).body.id_token);
      },
    };

    beforeAll(async () => {
      const site = await startStandIn(hostedProviders[name], recipeFor(name));
      const bank = await startTenant({ login: site.login, sandbox: false }, { readLoginSecret: () => hostedSecret });
      site.tenant = bank;
      Object.assign(running, { site, bank, client: await newClient({}, { bank }) });
    });
    afterEach(() => Object.assign(running.site, { situation: {} }));
    afterAll(() => Promise.all([running.bank.stop(), running.site.close()]));

    test('says that it was not run against the real service', () => {
      expect(readPage('upstream-providers.md')).toMatch(new RegExp(`## ${name}\n\n.*against a stand-in, not against`));
    });

    test('signs a customer in afresh at level 2, and steps up for a payment', async () => {
      const [loa2, loa3] = running.bank.metadata.acr_values_supported;
      expect(await running.idToken({ sessionAge: 90 })).toMatchObject({ sub: 'zoe', acr: loa2 });
      expect(await running.idToken({ sessionAge: 90 }, payment)).toMatchObject({ sub: 'zoe', acr: loa3 });
    });

    test('refuses a payment without a second factor', async () => {
      expectErrorPage((await running.signIn({ lacksSecondFactor: true }, payment)).page, ...tooLow);
    });

    test('refuses a sign-in from an earlier session', async () => {
      expectErrorPage((await running.signIn({ sessionAge: 90, ignoresPrompt: true })).page, ...notAfresh);
    });

    more(running);
  });
}

function describeForwardedLink(running) {
  /** A fraudster begins, and a customer signs in from the edited link. */
  async function forward(edits) {
    const { browser: fraudster, link } = await running.begin();
    const edited = new URL(link);
    for (const [name, value] of Object.entries(edits)) edited.searchParams.set(name, value);
    const customer = running.bank.newBrowser();
    const callback = (await customer.request(edited.href)).location;
    const state = new URL(link).searchParams.get('state');
    const code = /code=([^&]+)/.exec(callback)[1];
    const use = (spelt = code) =>
      fraudster.open(`${running.bank.issuer}/upstream/callback?${new URLSearchParams({ state, code: spelt })}`);
    return { customer, callback, code, use };
  }

  const stateIn = ({ link }) => new URL(link).searchParams.get('state');
  const barred = ['invalid_request', /has been refused before/];

  describe('a forwarded link', () => {
    test.each([
      ['no state', async () => '', /state is missing/],
      ['a made-up state', async () => 'a.b.c', /already finished/],
      ["the state of the fraudster's other sign-in", async () => stateIn(await running.begin()), /another browser/],
    ])('with %s leaves the customer no code to pass on, and bars it', async (_name, newState, description) => {
      const { customer, callback, code, use } = await forward({ state: await newState() });
      const page = await customer.open(callback);
      expectErrorPage(page, 'invalid_request', description);
      expect(page.url + page.html).not.toContain(code);
      expectErrorPage(await use(), ...barred);
      await running.bank.expectLogged('upstream-callback', { alert: 'stray_code', outcome: 'refused' });
    });

    test('has its code barred in every spelling, and stored only as a hash that expires', async () => {
      const { customer, callback, code, use } = await forward({ state: '' });
      await customer.open(`${callback}&iss=a&iss=b`);
      expectErrorPage(await use(`${code.toUpperCase()} `), ...barred);
      const item = await running.bank.item(`stray#${sha256(code.replaceAll('-', ''))}`);
      expect(Object.keys(item).sort()).toEqual(['data', 'pk', 'sk', 'ttl', 'v']);
      expect(item.data.S).toBe('{}');
    });

    test("with the state of the customer's own sign-in has its code barred too", async () => {
      const own = await running.begin();
      const { callback, use } = await forward({ state: stateIn(own) });
      expectErrorPage(await own.browser.open(callback), 'invalid_request', /invalid_grant/);
      expectErrorPage(await use(), ...barred);
    });

    test('with response_mode=fragment is redirected to another fragment', async () => {
      const { customer, callback } = await forward({ response_mode: 'fragment' });
      const { status, location } = await customer.request(callback.split('#')[0]);
      expect([status, location]).toEqual([303, `${running.bank.issuer}/upstream/callback?refused=state#-`]);
    });

    test('cannot pass for the page of a refusal, to keep its code unseen', async () => {
      const { customer, callback, use } = await forward({ state: '' });
      await customer.open(`${callback}&refused=ended`);
      expectErrorPage(await use(), ...barred);
    });

    test("without prompt gets nothing out of the customer's session", async () => {
      running.site.situation = { sessionAge: 90 };
      expectErrorPage(await (await forward({ prompt: '', max_age: '' })).use(), ...notAfresh);
    });

    test('whose code the server never saw works only within returnWithin', async () => {
      async function passOnAfter(seconds) {
        running.site.situation = { takes: seconds };
        const { browser, link } = await running.begin();
        const pk = `interaction#${sha256(stateIn({ link }).split('.')[2])}`;
        await running.bank.rewrite(pk, (name, value) => (name === 'started_at' ? value - seconds : value));
        return browser.open((await running.bank.newBrowser().request(link)).location);
      }
      expectErrorPage(await passOnAfter(121), 'invalid_request', /more than 120 seconds ago/);
      // The manual admits this.
      expect((await passOnAfter(60)).html).toContain('id="approve"');
    });
  });
}

describeRecipe('Amazon Cognito', (running) => {
  test('refuses the classic hosted UI', async () => {
    const { page } = await running.signIn({ isClassic: true });
    expectErrorPage(page, 'unmet_authentication_requirements', /level of assurance 2/, 403);
  });

  test('refuses a payment on the Lite plan', async () => {
    expectErrorPage((await running.signIn({ isLite: true }, payment)).page, ...tooLow);
  });

  describeForwardedLink(running);
});

describeRecipe('Microsoft Entra External ID', (running) => {
  test('asks for the context in claims alone, and logs one that came without its second factor', async () => {
    await running.signIn({ lacksSecondFactor: true }, payment);
    const { claims, acr_values } = running.site.asked;
    expect([JSON.parse(claims), acr_values]).toEqual([
      { id_token: { acrs: { essential: true, value: 'c1' } } },
      undefined,
    ]);
    await running.bank.expectLogged('upstream-callback', { status: 403, upstream_acr: 'c1', upstream_amr: 'pwd' });
  });

  test('sends its own max_age', async () => {
    await running.signIn({});
    expect(running.site.asked).toMatchObject({ max_age: '300', prompt: 'login' });
  });

  test('refuses every sign-in without the optional claims', async () => {
    expectErrorPage((await running.signIn({ lacksOptionalClaims: true })).page, ...notAfresh);
  });
});

describeRecipe('Okta');

describeRecipe('Auth0', (running) => {
  test('refuses a social connection, whose auth_time proves nothing', async () => {
    const { page } = await running.signIn({ strategy: 'google-oauth2' });
    expectErrorPage(page, 'server_error', /sent no https:\/\/bank.example\/customer claim/, 502);
  });
});

describeRecipe('PingOne');
