import { describe, expect, test } from 'vitest';
import { demoPolicy } from '../../../local/demo/tenant.ts';
import { readConfig } from '../../../shared/config/config-file.ts';
import { englishFor } from '../../../shared/pages/messages.ts';
import { wordingFor } from '../../../shared/pages/wording.ts';
import { bank } from '../../support/bank.ts';
import { runCli } from '../../support/cli.ts';
import { newClient, signIn } from '../../support/client.ts';
import { exampleTenant, savedForms, scratchFile } from '../../support/files.ts';

const client = await newClient();
const languageOf = (html) => /<html lang="([^"]*)"/.exec(html)[1];
const policyWith = (changes) => readConfig(scratchFile({ tenants: { north: exampleTenant(changes) } }))[0].policy;

test.each([
  ['de', 'de'],
  ['fr DE-ch en', 'de'],
  ['en-GB de', 'en'],
  ['fr "><b> constructor', 'en'],
  [undefined, 'en'],
])('ui_locales %s gives pages in %s', async (ui_locales, language) => {
  expect(languageOf((await bank.newBrowser().open(await client.pushedUrl({ ui_locales }))).html)).toBe(language);
});

test('the language lasts through consent, errors and the form that returns, and covers scopes and claims', async () => {
  const browser = bank.newBrowser();
  const page = await browser.open(
    await client.byValueUrl({ ui_locales: 'de', response_mode: 'form_post', claims: { userinfo: { name: null } } }),
  );
  const consent = await signIn(browser, page, await bank.newCustomer());
  for (const text of ['Ihre Konten und Kontostände sehen', 'Ihren Namen sehen', '90 Tage'])
    expect(consent.html).toContain(text);
  const others = [
    await bank.newBrowser().open(page.url),
    await browser.press(consent, 'approve'),
    await browser.open(`${bank.issuer}/connected-apps?ui_locales=de`),
  ];
  expect(others.map(({ html }) => languageOf(html))).toEqual(['de', 'de', 'de']);
  expect(bank.metadata.ui_locales_supported).toEqual(['en', 'de']);
});

test.each([
  ['', 'fr, en;q=0.5, de;q=0.8', 'de'],
  ['', 'de;q=0, *', 'en'],
  ['?ui_locales=en', 'de', 'en'],
])('with the query "%s", a browser that accepts %s gets %s', async (query, accepted, language) => {
  const { body } = await bank.send(`${bank.issuer}/authorize${query}`, { headers: { 'accept-language': accepted } });
  expect(languageOf(body)).toBe(language);
});

test("the demo tenant's German has every message", () => {
  const policy = demoPolicy(bank.jwks);
  expect(Object.keys(policy.messages.de).sort()).toEqual(Object.keys(englishFor(policy)).sort());
});

describe('a catalogue', () => {
  test('that the command prints can be used as it is', async () => {
    const { stdout } = await runCli('messages', '--config', 'fapi.config.json');
    expect(policyWith({ messages: { en: scratchFile(stdout) } }).messages.en).toMatchObject({
      'consent.approve': 'Allow',
      'scope.payments': 'Make payments from your accounts',
    });
  });

  test.each(savedForms)('saved as %s reads like a clean one', (_name, save) => {
    const file = scratchFile(save('{\n"consent.approve": "Sí"\n}'));
    expect(policyWith({ messages: { es: file } }).messages).toEqual({ es: { 'consent.approve': 'Sí' } });
  });

  const inEnglish = (text) => `<span lang="en" dir="ltr">${text}</span>`;

  test('stays text, and falls back to its language and then to English', () => {
    const messages = {
      en: scratchFile({ 'consent.deny': 'No' }),
      pt: scratchFile({ 'consent.approve': 'Permitir', 'consent.asks': '{client} quer' }),
      'pt-BR': scratchFile({ 'consent.asks': '<b>{client}</b> pede' }),
      'es-MX': scratchFile({}),
    };
    const policy = policyWith({ messages, defaultLocale: 'pt-BR' });
    const wording = (...locales) => wordingFor(policy, { locales, event: { headers: {} } });
    const said = ['consent.asks', 'consent.approve', 'consent.deny', 'otp.submit'].map((key) =>
      String(wording().say(key, { client: '{client}$&' })),
    );
    expect(said).toEqual([
      '&#60;b&#62;{client}$&#38;&#60;/b&#62; pede',
      'Permitir',
      inEnglish('No'),
      inEnglish('Continue'),
    ]);
    expect(['pt-PT', 'pt-br', 'es'].map((tag) => wording(tag).locale)).toEqual(['pt', 'pt-BR', 'es-MX']);
  });

  test.each([
    [{ 'consent.aprove': 'Ja' }, 'consent.aprove: is not a key'],
    [{ 'scope.loans': 'Ja' }, 'scope.loans: the tenant has no such scope; remove the key'],
    [{ 'consent.asks': 'Eine App möchte:' }, 'consent.asks: must have {client}, and has none'],
    [{ 'consent.deny': '{nein}' }, 'consent.deny: must have no placeholder, and has {nein}'],
    [{ 'consent.deny': '' }, 'consent.deny: must not be empty'],
    [[], 'must be a JSON object'],
  ])('%j is refused, with its file', (catalogue, problem) => {
    const file = scratchFile(catalogue);
    expect(() => policyWith({ messages: { de: file } })).toThrow(`${file}: ${problem}`);
  });
});
