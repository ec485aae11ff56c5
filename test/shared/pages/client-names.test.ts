// The customer is told whose word a client's name is.

import { randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { bank } from '../../support/bank.ts';
import { certificate } from '../../support/certificates.ts';
import { newClient, signIn } from '../../support/client.ts';
import {
  accepted,
  clientOf,
  invited,
  setByBank,
  stated,
  statement,
  storeAsReleased,
  update,
} from '../../support/registrant.ts';

const posing = { client_name: 'Demo Bank' };
const subject = 'O=Acme Ltd, CN=pay.acme.example';
const identity = await certificate({ subject });
const ownClaim = 'This app calls itself Demo Bank. We have not checked that name.';
const runBy = (organisation) => `${ownClaim} We have verified that it is run by ${organisation}.`;
const unverified = `${ownClaim} We have not verified who runs it.`;

/** The text of the page's note about the name, if it has one. */
const noteOn = ({ html }) =>
  /<p class="note warning">((?:This|Diese) app .*?)<\/p>/i.exec(html)?.[1].replace(/<\/?(strong|bdi)>/g, '');

const signInPage = async (client) => bank.newBrowser().open(await client.byValueUrl());
const noteFor = async (information) => noteOn(await signInPage(clientOf(information)));

/** The sign-in, consent and Connected apps pages of a new customer, and the grant as the bank lists it. */
async function journey(client, ui_locales = 'en') {
  const [browser, customer] = [bank.newBrowser(), await bank.newCustomer()];
  const start = await browser.open(await client.byValueUrl({ ui_locales }));
  const consent = await signIn(browser, start, customer);
  await browser.press(consent, 'approve');
  const apps = await signIn(
    browser,
    await browser.open(`${bank.issuer}/connected-apps?ui_locales=${ui_locales}`),
    customer,
  );
  const { grants } = await accepted(bank.admin('GET', `/grants?subject=${customer.subject}`));
  return { pages: [start, consent, apps], grant: grants[0] };
}

test.each([
  ['en', runBy('Acme Ltd')],
  [
    'de',
    'Diese App nennt sich selbst Demo Bank. Wir haben diesen Namen nicht geprüft. Wir haben geprüft, dass sie von Acme Ltd betrieben wird.',
  ],
])("a client's own name is shown as its claim on each page, beside its organisation, in %s", async (locale, note) => {
  const { pages, grant } = await journey(clientOf(await accepted(invited(posing, { identity }))), locale);
  expect(pages.map(noteOn)).toEqual([note, note, note]);
  expect(grant).toMatchObject({ ...posing, client_name_source: 'client', organisation: 'Acme Ltd' });
});

test.each([
  ['bank', () => newClient({ client_name: 'Acme Pay' })],
  ['directory', async () => clientOf(await accepted(stated({ client_name: 'Acme Pay' }, posing)))],
])('a name that the %s gave is shown as it is', async (client_name_source, make) => {
  const { pages, grant } = await journey(await make());
  for (const page of pages) expect([page.html.includes('Acme Pay'), noteOn(page)]).toEqual([true, undefined]);
  expect(grant).toMatchObject({ client_name: 'Acme Pay', client_name_source });
});

test("a name becomes the client's claim when its directory no longer gives it", async () => {
  const claims = { software_id: randomUUID(), org_name: 'Acme Ltd' };
  const information = await accepted(stated({ ...claims, client_name: 'Acme Pay' }));
  await accepted(update(information, { ...posing, software_statement: await statement(claims) }));
  expect(await noteFor(information)).toBe(runBy('Acme Ltd'));
});

test("a name stays the client's claim when the bank sends it back, and is the bank's once the bank changes it", async () => {
  const information = await accepted(invited(posing, { identity }));
  await setByBank(information, { scope: 'openid accounts' });
  expect(await noteFor(information)).toBe(runBy('Acme Ltd'));
  await setByBank(information, { client_name: 'Acme Pay' });
  expect(await noteFor(information)).toBeUndefined();
});

describe('the organisation', () => {
  const named = { tls_client_auth_subject_dn: 'CN=pay.acme.example,O=Acme Ltd' };
  const noteWith = async (claims, changes) =>
    noteFor(await accepted(stated({ ...named, ...claims }, { ...posing, ...changes }, { identity })));

  test("is the directory's word before the CA's, and never the client's", async () => {
    expect(await noteWith({ org_name: 'Acme Holdings' })).toBe(runBy('Acme Holdings'));
    expect(await noteWith({}, { org_name: 'Demo Bank plc' })).toBe(runBy('Acme Ltd'));
  });

  test('is the common name of a certificate that has no other', async () => {
    expect(await noteFor(await accepted(invited(posing, { identity: await certificate() })))).toBe(runBy('Acme Pay'));
  });

  test('is not taken from a certificate that no trusted CA issued', async () => {
    const selfSigned = await certificate({ subject: 'O=Demo Bank plc', issuer: undefined });
    expect(await noteFor(await accepted(invited(posing, { identity: selfSigned })))).toBe(unverified);
  });

  test('stays text, and loses its invisible characters', async () => {
    expect(await noteWith({ org_name: '<a href="/">\u202eAcme</a>' })).toBe(
      runBy('&#60;a href=&#34;/&#34;&#62;Acme&#60;/a&#62;'),
    );
    expect(await noteWith({ org_name: '\u3164' })).toBe(runBy('Acme Ltd'));
  });
});

describe('of a client that version 0.1.0 stored', () => {
  test.each([
    ['a statement with its name', () => stated(posing), undefined],
    ['a statement without it', () => stated({ org_name: 'Acme Ltd' }, posing), runBy('Acme Ltd')],
    [
      'an invitation and a certificate of its own making',
      async () => invited(posing, { identity: await certificate({ subject, issuer: undefined }) }),
      unverified,
    ],
  ])('the source of the name is known, where it came with %s', async (_name, register, note) => {
    const information = await accepted(register());
    await storeAsReleased(information);
    expect(await noteFor(information)).toBe(note);
  });

  test('invisible characters are left out of the name, and a blank one gives way to the id', async () => {
    const client = await newClient(posing);
    for (const [kept, shown] of [
      ['\u200fAc\u200bme\u3164', 'Acme'],
      ['\u3164', client.id],
    ]) {
      await bank.rewrite(`client#${client.id}`, (name, value) => (name === 'client_name' ? kept : value));
      expect((await signInPage(client)).html).toContain(`<bdi>${shown}</bdi>`);
    }
  });

  test('a grant shows the source of the name although it has not stored that', async () => {
    const { grant_id } = (await journey(clientOf(await accepted(stated({ org_name: 'Acme Ltd' }, posing))))).grant;
    await bank.rewrite(`grant#${grant_id}`, (name, value) =>
      /^(name_source|organisation)$/.test(name) ? undefined : value,
    );
    const { grants } = await accepted(bank.admin('GET', `/grants?grant_id=${grant_id}`));
    expect(grants).toMatchObject([{ client_name_source: 'client', organisation: 'Acme Ltd' }]);
  });

  test("a grant's name gains no standing from a later name, or from a later client", async () => {
    const information = await accepted(stated({}, posing));
    const { grant_id } = (await journey(clientOf(information))).grant;
    await bank.rewrite(`grant#${grant_id}`, (name, value) => (name === 'name_source' ? undefined : value));
    const shown = async () => (await accepted(bank.admin('GET', `/grants?grant_id=${grant_id}`))).grants[0];
    await setByBank(information, { client_name: 'Acme Pay' });
    expect(await shown()).toMatchObject({ ...posing, client_name_source: 'client' });

    const { client_id } = information;
    await accepted(bank.admin('DELETE', `/clients?client_id=${client_id}`));
    await newClient({ ...posing, client_id });
    expect(await shown()).not.toHaveProperty('client_name_source');
  });

  test('invisible characters are left out of its grants too', async () => {
    const { grant_id } = (await journey(await newClient(posing))).grant;
    await bank.rewrite(`grant#${grant_id}`, (name, value) => (name === 'client_name' ? '\u200fAc\u200bme' : value));
    expect((await accepted(bank.admin('GET', `/grants?grant_id=${grant_id}`))).grants[0].client_name).toBe('Acme');
  });
});
