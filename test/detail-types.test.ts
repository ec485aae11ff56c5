// Declaring a type of authorization details.

import { describe, expect, test } from 'vitest';
import { readConfig } from '../shared/config/config-file.ts';
import { wordingFor } from '../shared/pages/wording.ts';
import { bank } from './support/bank.ts';
import { assertionType, newClient } from './support/client.ts';
import { exampleTenant, readJson, savedForms, scratchFile } from './support/files.ts';
import { functionAlone, invoke } from './support/invoke.ts';
import { initialToken, requested } from './support/registrant.ts';

const closed = (properties, more) => ({ type: 'object', properties, additionalProperties: false, ...more });
const schema = closed({
  sum: closed({ amount: { type: 'string' } }),
  payee: { type: 'string', description: 'Empfänger' },
});

function policyWith(changes, more) {
  const authorizationDetails = { pay: { description: 'Pay', loa: 3, schema, ...changes } };
  return readConfig(scratchFile({ tenants: { north: exampleTenant({ authorizationDetails, ...more }) } }))[0].policy;
}

test.each([
  [
    'a misspelt keyword',
    { schema: closed({ payee: { type: 'string', maxLenght: 5 } }) },
    /schema: .*unknown keyword: "maxLenght"/,
  ],
  ['an unknown format', { schema: closed({ payee: { type: 'string', format: 'iban' } }) }, /unknown format "iban"/],
  [
    'a keyword of the wrong type',
    { schema: closed({ payee: { type: 'string', maxLength: -1 } }) },
    /maxLength must be >= 0/,
  ],
  ['a limit that other types would escape', { schema: closed({ amount: { maximum: 5 } }) }, /missing type "number"/],
  ['a broken pattern', { schema: closed({ payee: { type: 'string', pattern: '(' } }) }, /Invalid regular expression/],
  [
    'a reference to elsewhere',
    { schema: closed({ a: { $ref: 'https://schemas.example/a' } }) },
    /can't resolve reference/,
  ],
  [
    'another draft',
    { schema: { ...schema, $schema: 'http://json-schema.org/draft-07/schema#' } },
    /must be of draft 2020-12/,
  ],
  ['no object', { schema: {} }, /schema: must have "type": "object"/],
  ['$async', { schema: { ...schema, $async: true } }, /must not have \$async/],
  ['an open object', { schema: { type: 'object' } }, /the object at # would admit unknown members/],
  [
    'an open object further in',
    { schema: closed({ default: { type: 'array', items: { type: 'object' } } }) },
    /at #\/properties\/default\/items would/,
  ],
  ['a number for its schema', { schema: 1 }, /schema: must be a JSON Schema, or name a file/],
  ['a missing file', { schema: 'none.json' }, /pay.schema: .*none.json: there is no such file/],
  ['a file without an object', { schema: scratchFile('[]') }, /must be a JSON object/],
  ['a field without a member', { fields: { Amount: 'some' } }, /fields.Amount: must name members in braces/],
  ['a field with a broken placeholder', { fields: { Amount: '{payee} {sum amount}' } }, /must name members in braces/],
  ['a field with a misspelt member', { fields: { Amount: '{sum.amuont}' } }, /the schema has no member sum.amuont/],
])('a type with %s is refused', (_name, changes, problem) => {
  expect(() => policyWith(changes)).toThrow(problem);
  expect(() => policyWith(changes)).toThrow('tenants.north.authorizationDetails.pay.');
});

test('registration cannot open a type that the tenant lacks', () => {
  expect(() => policyWith({}, { registration: { scopes: [], authorizationDetails: ['loan'] } })).toThrow(
    /'loan' is not one of the tenant's types/,
  );
});

test.each(savedForms)('a schema file saved as %s reads like a clean one', (_name, save) => {
  const file = scratchFile(save(JSON.stringify(schema, null, 2)));
  expect(policyWith({ schema: file }).authorizationDetails.pay.schema).toEqual(schema);
});

test('a schema has its references, formats and conditions enforced, and may leave an object open on purpose', async () => {
  const own = {
    type: 'object',
    $defs: { day: { type: 'string', format: 'date' } },
    allOf: [{ properties: { on: { $ref: '#/$defs/day' } }, required: ['on'] }],
    properties: { notes: { type: 'object', additionalProperties: true, default: { type: 'object' } } },
    unevaluatedProperties: false,
  };
  const authorizationDetails = { payment_initiation: policyWith({ schema: own }).authorizationDetails.pay };
  const client = await newClient({ authorization_details_types: ['payment_initiation'] });
  const { call, stop } = functionAlone('par', { settings: { authorizationDetails } });
  const answers = [];
  for (const members of [
    { on: '2027-01-31', notes: { any: 'a\nb' } },
    { on: '2027-02-31' },
    { on: '2027-01-31', more: 1 },
    { on: '2027-01-31', notes: { '\u202e': 1 } },
  ]) {
    const request = await client.requestObject({ authorization_details: [{ type: 'payment_initiation', ...members }] });
    const form = { request, client_assertion_type: assertionType, client_assertion: await client.assertion() };
    const { status, error_description } = await call({ apiId: 'issuer', method: 'POST', form });
    answers.push(error_description ?? status);
  }
  await stop();
  expect(answers).toEqual([
    201,
    "authorization_details/0/on must match format 'date'",
    'authorization_details/0 has a member that its type does not have: more',
    'authorization_details/0 must not contain control characters',
  ]);
});

test('registration gives no type that the tenant has not opened to it', async () => {
  const registration = { ...readJson(bank.directory, 'settings.json').registration, authorizationDetails: [] };
  const headers = { 'content-type': 'application/json', authorization: `Bearer ${await initialToken()}` };
  const body = JSON.stringify(requested({ authorization_details_types: ['payment_initiation'] }));
  const sent = { apiId: 'mtls', method: 'POST', cert: bank.clients[0].cert, headers, body };
  expect(await invoke('registration', sent, { settings: { registration } })).toMatchObject({
    error: 'invalid_client_metadata',
    error_description: expect.stringMatching(/'payment_initiation' cannot be had by registration/),
  });
});

describe('the customer is shown', () => {
  const policy = policyWith({ fields: { Sum: '{sum.amount} to {payee}' } });
  const { access } = wordingFor(policy, { locales: [], event: { rawQueryString: '', headers: {} } });
  const shown = (detail) =>
    String(access([], [], [detail]))
      .replace(/<\/dt>/g, ': ')
      .replace(/<dt>/g, '; ')
      .replace(/<[^>]+>/g, '');

  test.each([
    ['the fields', { sum: { amount: '1' }, payee: '{sum.amount}$&' }, 'Pay; Sum: 1 to {sum.amount}$&#38;'],
    ['no field whose members are all missing', {}, 'Pay'],
    [
      'what no field shows',
      { sum: { fee: 2 }, days: [1, 2], none: [], off: null },
      'Pay; sum.fee: 2; days: 1, 2; none: []; off: null',
    ],
    ['each entry of a list by itself', { all: [{ to: 'A' }, { to: 'B' }] }, 'Pay; all.0.to: A; all.1.to: B'],
    [
      "a member that imitates another's path",
      { 'sum.amount': '1', sum: { amount: '9' } },
      'Pay; Sum: 9 to; &#34;sum.amount&#34;: 1',
    ],
    ['the details of a type that is no longer declared', { type: 'old<', payee: 'A' }, 'old&#60;; payee: A'],
  ])('%s', (_name, members, text) => {
    expect(shown({ type: 'pay', ...members })).toBe(text);
  });
});
