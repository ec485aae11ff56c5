import { expect, test } from 'vitest';
import { bank } from '../../../support/bank.ts';
import { clientMetadata, newClient } from '../../../support/client.ts';
import { expectError } from '../../../support/expectations.ts';
import { accepted, invited, stated, update } from '../../../support/registrant.ts';

const information = await accepted(invited());

const expectRefused = (response, path = 'client_name') =>
  expectError(response, 400, 'invalid_client_metadata', new RegExp(`^${path}: must not contain invisible characters`));

test.each([
  ['a Hangul filler', '\u3164'],
  ['a half-width filler', '\uffa0'],
  ['a zero-width space', '\u200b'],
  ['a Braille blank', '\u2800'],
  ['a blank hieroglyph', '\u{13441}'],
  ['a Khitan filler', '\u{16fe4}'],
  ['a right-to-left mark', 'Bank \u200fDemo'],
  ['an Arabic letter mark', 'Bank \u061cDemo'],
  ['a soft hyphen', 'De\u00admo'],
  ['a line separator', 'Demo\u2028Bank'],
  ['a tag', 'Demo\u{e0041}'],
  ['a joiner between Latin letters', 'De\u200dmo'],
  ['a variation selector on a Latin letter', 'De\ufe0fmo'],
  ['a joiner that joins nothing', '\u200cبانک'],
  ['a run of joiners', 'می\u200c\u200cپرداز'],
])('a name with %s is refused', async (_name, client_name) => {
  expectRefused(await update(information, { client_name }));
});

test.each([
  ['Persian', 'می\u200cپرداز'],
  ['Sinhala', 'ශ්\u200dරී ලංකා'],
  ['emoji', 'Pay ❤\ufe0f 👩🏽\u200d💻 🏳\ufe0f\u200d🌈'],
  ['accents that stand apart', 'Cafe\u0301 Zoë'],
  ['Korean', '한국 페이'],
])('a name in %s passes, and is shown as it was sent', async (_name, client_name) => {
  const client = await newClient({ client_name });
  expect((await bank.newBrowser().open(await client.byValueUrl())).html).toContain(`<bdi>${client_name}</bdi>`);
});

test.each([
  ['software_id', { software_id: 'a\u200bb' }],
  ['software_version', { software_version: '1\u200f.0' }],
  ['contacts.1', { contacts: ['a@client.example', '\u3164'] }],
])('%s has no invisible characters either', async (path, changes) => {
  expectRefused(await update(information, changes), path);
});

test('neither a registrant, a directory nor the bank can give such a name', async () => {
  const blank = { client_name: '\u3164' };
  expectRefused(await invited(blank));
  expectRefused(await stated(blank));
  const { status, body } = await bank.admin('PUT', '/clients', clientMetadata(blank));
  expect([status, body.error, body.error_description]).toEqual([
    400,
    'invalid_client_metadata',
    expect.stringMatching(/^client_name: must not contain invisible characters/),
  ]);
});
