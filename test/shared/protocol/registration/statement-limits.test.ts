// A client gets no more access than its directory's statement gives, by name or by role.

import { randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { detailFor, paymentType } from '../../../../local/demo/bank/payment-detail.ts';
import { bank, now } from '../../../support/bank.ts';
import { expectError } from '../../../support/expectations.ts';
import { bankWith, sharedSettings } from '../../../support/other-settings.ts';
import { accepted, clientOf, stated, statement, update } from '../../../support/registrant.ts';

const everything = { scope: 'openid accounts payments', authorization_details_types: [paymentType] };
const accessOf = ({ scope, authorization_details_types }) => [scope, authorization_details_types];
const detail = detailFor({ amount: '1.00', currency: 'EUR', payee: 'Zoë' });

test('a statement that limits scopes gives no type of details, at registration or by an update', async () => {
  const information = await accepted(stated({ scope: 'openid accounts' }, everything));
  expect(accessOf(information)).toEqual(['openid accounts', []]);
  expect(accessOf(await accepted(update(information, everything)))).toEqual(['openid accounts', []]);
  const response = await clientOf(information).push({ authorization_details: [detail] });
  expectError(response, 400, 'invalid_authorization_details', /registered for no type/);
});

test('a statement that limits types of details gives no scope that opens anything', async () => {
  const information = await accepted(stated({ authorization_details_types: [] }, everything));
  expect(accessOf(information)).toEqual(['openid', []]);
  const response = await clientOf(information).push({ scope: 'openid payments' });
  expectError(response, 400, 'invalid_scope', /not registered for the scope 'payments'/);
});

test.each([
  ['both', { ...everything, scope: 'openid accounts' }, ['openid accounts', [paymentType]]],
  ['neither', {}, accessOf(everything)],
  ['only scopes that we do not offer', { scope: 'loans' }, ['', []]],
])('a statement that names %s', async (_name, claims, access) => {
  expect(accessOf(await accepted(stated(claims, everything)))).toEqual(access);
});

describe("a statement's lists", () => {
  const [a, b, c] = ['a', 'b', 'c'].map((host) => `https://${host}.example/callback`);

  test.each([
    ['redirect_uris', [a, b], [a], [a]],
    ['redirect_uris', [a, 'http://localhost/callback', 'app:/callback'], [a], [a]],
    ['redirect_uris', [a, b], [b, c], [b]],
    ['redirect_uris', [a, b], [c], [a, b]],
    ['redirect_uris', [a, b], [], [a, b]],
    ['redirect_uris', [a, b], undefined, [a, b]],
    ['request_uris', [a, b], [b, c], [b]],
    ['request_uris', [], [c], []],
    ['grant_types', ['authorization_code', 'client_credentials'], ['client_credentials'], ['client_credentials']],
    ['grant_types', ['authorization_code'], ['authorization_code', 'refresh_token'], ['authorization_code']],
    ['response_types', ['code', 'id_token code'], ['code id_token'], ['code id_token']],
    ['response_modes', ['jwt', 'fragment'], ['jwt', 'form_post'], ['jwt']],
    ['scope', 'openid accounts payments', 'accounts', 'accounts'],
    ['scope', ['openid', 'accounts'], 'openid accounts payments', 'openid accounts'],
    ['scope', '', 'accounts', ''],
    ['scope', {}, 'accounts', ''],
    ['authorization_details_types', ['loan', paymentType], ['loan'], []],
  ])('%s: of %j, a request for %j gets %j, also in an update', async (name, listed, wanted, got) => {
    expect((await accepted(stated({ [name]: listed }, { [name]: wanted })))[name]).toEqual(got);
    const information = await accepted(stated({ [name]: listed }, { [name]: [listed].flat().slice(0, 1) }));
    expect((await accepted(update(information, { [name]: wanted })))[name]).toEqual(got);
  });

  test('a redirect URI that the client did not name is not registered, and one that it names is checked', async () => {
    const client = clientOf(await accepted(stated({ redirect_uris: [a, b] }, { redirect_uris: [a] })));
    expect((await client.push({ redirect_uri: a })).status).toBe(201);
    expectError(await client.push({ redirect_uri: b }), 400, 'invalid_request', /exactly one of the registered/);
    const plain = { redirect_uris: ['http://a.example/'] };
    expectError(await stated(plain, plain), 400, 'invalid_redirect_uri', /https/);
  });
});

test('an older statement cannot bring back what a newer one took away', async () => {
  const software_id = randomUUID();
  const first = await accepted(stated({ software_id, ...everything, iat: now() - 60 }));
  const newer = await statement({ software_id, scope: 'openid accounts' });
  expect(accessOf(await accepted(update(first, { software_statement: newer })))).toEqual(['openid accounts', []]);

  const undated = await statement({ software_id, ...everything, iat: undefined, exp: now() + 60 });
  for (const software_statement of [first.software_statement, undated]) {
    expectError(await update(first, { software_statement }), 400, 'invalid_software_statement', /iat no earlier/);
  }
  await accepted(update(first, { software_statement: newer }));
});

describe("a directory's roles", async () => {
  const { registration } = sharedSettings;
  const allow = { AISP: ['accounts'], PISP: ['payments', paymentType], 'Single Payments': [paymentType] };
  const directories = [{ ...registration.directories[0], roles: { claim: 'software_roles', allow } }];
  const at = await bankWith({ registration: { ...registration, directories } });

  test.each([
    [['AISP'], 'openid accounts', []],
    [['PISP', 'CBPII'], 'openid payments', [paymentType]],
    ['AISP', 'openid accounts', []],
    ['AISP PISP', 'openid accounts payments', [paymentType]],
    ['Single Payments', 'openid', [paymentType]],
    ['NOT-PISP', 'openid', []],
    [[], 'openid', []],
    [['pisp', 'constructor', ['PISP'], { role: 'PISP' }], 'openid', []],
  ])('%j give the scope "%s" and the types %j', async (software_roles, ...access) => {
    expect(accessOf(await accepted(stated({ software_roles }, everything, { at })))).toEqual(access);
  });

  test('limit what the statement itself names, and add nothing to it', async () => {
    for (const claims of [
      { software_roles: ['AISP'], ...everything },
      { software_roles: ['AISP', 'PISP'], scope: 'openid accounts' },
    ]) {
      expect(accessOf(await accepted(stated(claims, everything, { at })))).toEqual(['openid accounts', []]);
    }
  });

  test.each([undefined, null])('must be in the statement, and %s will not do', async (software_roles) => {
    const response = await stated({ software_roles }, { software_roles: ['PISP'] }, { at });
    expectError(response, 400, 'invalid_software_statement', /must have a software_roles claim/);
  });

  test('hold on every update, and a lost role leaves the grants that the client has', async () => {
    const software_id = randomUUID();
    const information = await accepted(stated({ software_id, software_roles: ['AISP', 'PISP'] }, everything, { at }));
    const client = clientOf(information);
    const request = { scope: everything.scope, authorization_details: [detail] };
    const { refresh_token } = await client.tokens(await bank.newCustomer(), request);

    const software_statement = await statement({ software_id, software_roles: ['AISP'] });
    const updated = await accepted(update(information, { software_statement }, { at }));
    expect(accessOf(updated)).toEqual(['openid accounts', []]);
    const { scope, authorization_details } = await accepted(client.refresh(refresh_token));
    expect([scope, authorization_details]).toEqual(['openid accounts', []]);
  });
});
