// Declaring a type of authorization details.

import { describe, expect, test } from 'vitest';
import { readConfig } from '../../../shared/config/config-file.ts';
import { wordingFor } from '../../../shared/pages/wording.ts';
import { mismatchOf } from '../../../shared/protocol/details/schema.ts';
import { bank } from '../../support/bank.ts';
import { assertionType, newClient } from '../../support/client.ts';
import { exampleTenant, readJson, savedForms, scratchFile } from '../../support/files.ts';
import { functionAlone, invoke } from '../../support/invoke.ts';
import { initialToken, requested, statement } from '../../support/registrant.ts';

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
  [
    'an open object that may be null',
    { schema: closed({ notes: { type: ['object', 'null'] } }) },
    /at #\/properties\/notes would/,
  ],
  [
    'an array of anything',
    { schema: closed({ all: { type: 'array', prefixItems: [{ type: 'string' }] } }) },
    /array at #\/properties\/all would/,
  ],
  [
    'a member without a type',
    { schema: closed({ any: { description: 'Any' } }) },
    /#\/properties\/any would admit any value/,
  ],
  ['one open choice', { schema: { type: 'object', oneOf: [closed({}), { required: [] }] } }, /object at # would/],
  [
    'a reference to an open object',
    { schema: closed({ a: { $ref: '#/$defs/a' } }, { $defs: { a: { type: 'object' } } }) },
    /at #\/properties\/a would/,
  ],
  [
    'an open object in a definition',
    { schema: closed({}, { $defs: { a: closed({ b: { type: 'object' } }) } }) },
    /at #\/\$defs\/a\/properties\/b would/,
  ],
  [
    'a misspelt name in a condition',
    { schema: { ...schema, if: { required: ['payye'] }, else: false } },
    /names payye as required/,
  ],
  [
    'a keyword that only annotates',
    { schema: closed({ a: { type: 'string', contentSchema: {} } }) },
    /unknown keyword: "contentSchema"/,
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

const text = { type: 'string' };
const [iban, sortCode] = ['iban', 'sortCode'].map((name) => closed({ [name]: text }, { required: [name] }));
const part = (name) => ({ type: 'object', properties: { [name]: text } });

test.each([
  ['cents', closed({ a: { type: 'number', multipleOf: 0.01 } }), { a: 19.99 }, { a: 19.999 }, /^\/a must be multiple/],
  [
    'parts',
    { type: 'object', allOf: [part('a'), part('b')], unevaluatedProperties: false },
    { a: '', b: '' },
    { c: '' },
    /have: c$/,
  ],
  [
    'closed choices',
    closed({ to: { type: 'object', oneOf: [iban, sortCode] } }),
    { to: { iban: '' } },
    { to: {} },
    /^\/to must have/,
  ],
  [
    'a reference at its root',
    { type: 'object', $ref: '#/$defs/a~1b', $defs: { 'a/b': iban } },
    { iban: '' },
    {},
    /'iban'/,
  ],
  [
    'its own type',
    { type: 'object', allOf: [closed({ type: { const: 'pay' } }, { required: ['type'] })] },
    {},
    { type: 'b' },
    /^\/type must/,
  ],
  [
    'a condition that narrows',
    closed(
      { a: iban, c: text },
      {
        if: { required: ['c'] },
        else: { properties: { a: { type: 'object', properties: { iban: { const: 'x' } } } } },
      },
    ),
    { a: { iban: 'x' } },
    { a: { iban: 'y' } },
    /^\/a\/iban must/,
  ],
  [
    'objects to compare',
    closed({ a: { enum: [{ b: 1 }] } }),
    { a: { b: 1 } },
    { a: { valueOf: 1 } },
    /name cannot be used/,
  ],
  [
    "names of the client's choosing",
    closed({ a: { type: 'object', additionalProperties: text } }),
    { a: { b: '' } },
    { a: { 'Jane Doe': 1 } },
    /^\/a\/\* must be string$/,
  ],
])('a schema with %s is accepted, and tells a good detail from a bad one', (_name, own, good, bad, mismatch) => {
  const declared = policyWith({ schema: own }).authorizationDetails.pay.schema;
  expect(mismatchOf(declared, { type: 'pay', ...good })).toBeUndefined();
  expect(mismatchOf(declared, { type: 'pay', ...bad })).toMatch(mismatch);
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
    'authorization_details/0 must not contain control characters or invisible ones',
  ]);
});

/** What a client that is registered for the demo's type gets, once the tenant has these types in its place. */
async function pushAt(authorizationDetails) {
  const client = await newClient({ authorization_details_types: ['payment_initiation'] });
  const request = await client.requestObject({ authorization_details: [{ type: 'payment_initiation' }] });
  const form = { request, client_assertion_type: assertionType, client_assertion: await client.assertion() };
  return invoke('par', { apiId: 'issuer', method: 'POST', form }, { settings: { authorizationDetails } });
}

test.each([
  ['that the tenant has dropped', () => ({}), /registered for no type/],
  [
    'with a required member that every object inherits',
    () => {
      const own = closed({ valueOf: true }, { required: ['valueOf'] });
      return { payment_initiation: policyWith({ schema: own }).authorizationDetails.pay };
    },
    /must have required property 'valueOf'/,
  ],
])('a bare detail of a type %s is refused', async (_name, types, description) => {
  expect(await pushAt(types())).toMatchObject({
    status: 400,
    error: 'invalid_authorization_details',
    error_description: expect.stringMatching(description),
  });
});

test('registration gives no type that the tenant has not opened to it', async () => {
  const registration = { ...readJson(bank.directory, 'settings.json').registration, authorizationDetails: [] };
  const headers = { 'content-type': 'application/json', authorization: `Bearer ${await initialToken()}` };
  const body = JSON.stringify(requested({ authorization_details_types: ['payment_initiation'] }));
  const sent = { apiId: 'mtls', method: 'POST', cert: bank.clients[0].cert, headers, body };
  expect(await invoke('registration', sent, { settings: { registration } })).toMatchObject({
    status: 201,
    authorization_details_types: [],
  });
});

test('a statement loses a type that the tenant has not opened to registration', async () => {
  const registration = { ...readJson(bank.directory, 'settings.json').registration, authorizationDetails: [] };
  const software_statement = await statement({ authorization_details_types: ['payment_initiation'] });
  const [headers, body] = [{ 'content-type': 'application/json' }, JSON.stringify(requested({ software_statement }))];
  const sent = { apiId: 'mtls', method: 'POST', cert: bank.clients[0].cert, headers, body };
  expect(await invoke('registration', sent, { settings: { registration } })).toMatchObject({
    status: 201,
    authorization_details_types: [],
  });
});

describe('the customer is shown', () => {
  const policy = policyWith({ fields: { Sum: '{sum.amount} to {payee}' } });
  const { access } = wordingFor(policy, { locales: [], event: { rawQueryString: '', headers: {} } });
  const shown = (detail) =>
    String(access([], [], [detail]))
      .replace(/<\/dt>/g, ': ')
      .replace(/<dt>/g, '; ')
      .replace(/<br>/g, '\n')
      .replace(/<[^>]+>/g, '');

  test.each([
    ['the fields', { sum: { amount: '1' }, payee: '{sum.amount}$&' }, 'Pay; Sum: 1 to {sum.amount}$&#38;'],
    ['no field whose members are all missing', {}, 'Pay'],
    [
      'what no field shows',
      { sum: { fee: 2 }, days: [1, 2], none: [], off: null },
      'Pay; sum.fee: 2; days: 1\n2; none: []; off: null',
    ],
    ['each entry of a list by itself', { all: [{ to: 'A' }, { to: 'B' }] }, 'Pay; all.0.to: A; all.1.to: B'],
    [
      "a member that imitates another's path",
      { 'sum.amount': '1', sum: { amount: '9' } },
      'Pay; Sum: 9 to ; &#34;sum.amount&#34;: 1',
    ],
    ['the details of a type that is no longer declared', { type: 'old<', payee: 'A' }, 'old&#60;; payee: A'],
  ])('%s', (_name, members, text) => {
    expect(shown({ type: 'pay', ...members })).toBe(text);
  });

  test('each value apart, so that a name in another direction cannot move the amount', () => {
    expect(String(access([], [], [{ type: 'pay', sum: { amount: '1' }, payee: 'א' }]))).toContain(
      '<bdi>1</bdi> to <bdi>א</bdi>',
    );
  });
});
