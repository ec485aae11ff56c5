// Every operation of the OpenAPI description, called for real. `describedApi` checks each request and answer.

import { randomUUID } from 'node:crypto';
import { afterAll, describe, expect, test } from 'vitest';
import { throughProxy } from '../support/aws-proxy.ts';
import { sha256, bank as sharedBank } from '../support/bank.ts';
import { baseline, clientMetadata } from '../support/client.ts';
import { reading } from '../support/list-reading.ts';
import { describedApi, operations, requestProblems, seen } from '../support/openapi.ts';
import { issue, newAuthority, startListServer } from '../support/revocation-lists.ts';
import { cachingTenant, newPayer, newPerson, paymentFlow } from '../support/stopping.ts';
import { startTenant } from '../support/tenants.ts';

const site = await startListServer();
afterAll(site.close);
const ca = newAuthority();
const [list, missing] = [site.listOf(ca), { url: site.publish(undefined) }];

const pass = (each) => each.pass();
/** It answers the functions' calls to AWS. */
let interfere = pass;
const payment = { description: 'Make this payment', loa: 2, fields: { To: '{payee}' } };
const bank = await startTenant(
  {
    ...cachingTenant,
    ...reading([ca], [list, missing]),
    authorizationDetails: { payment },
    registration: undefined,
    lifetimes: { clientCache: 0 },
  },
  { startAws: throughProxy(async (each) => interfere(each)) },
);
afterAll(bank.stop);

// Between them, these two tenants have every route.
const [call, callShared] = [describedApi(bank), describedApi(sharedBank)];
const tenantWith = (id) => (/User|InitialAccessToken/.test(id) ? sharedBank : bank);
const unknown = { client_id: 'nobody' };

async function waitingFlow(client, person) {
  const flow = paymentFlow({ ...bank, traced: () => bank }, client, person);
  Object.assign(flow.request, { login_hint: 'carol', ui_locales: 'de', acr_values: flow.decision.acr });
  await flow.reach('read');
  return Object.assign(flow, { query: { id: flow.interaction.split('=')[1] } });
}

test("a login app approves a request, and the bank then ends the customer's grant", async () => {
  const links = (v) => Object.fromEntries(['client_uri', 'logo_uri', 'policy_uri', 'tos_uri'].map((name) => [name, v]));
  const client = await newPayer(bank, {
    ...links('https://acme.example/'),
    software_id: 'a',
    subject_type: 'pairwise',
  });
  const person = newPerson();
  const flow = await waitingFlow(client, person);
  const { described_details, started_at } = await call('getInteraction', 200, flow.query);
  expect(described_details).toMatchObject([{ fields: [{ label: 'To' }], others: [{ path: 'iban' }] }]);

  const more = { amr: ['pwd'], id_token_claims: { intent: 1 }, introspection: { a: [] }, expires_at: started_at + 600 };
  const approval = { ...flow.decision, ...more };
  await call('decideInteraction', 400, flow.query, { ...approval, scopes: [] });
  Object.assign(flow, await call('decideInteraction', 200, flow.query, approval));
  await call('decideInteraction', 409, flow.query, { approved: false });
  expect(await call('getInteraction', 200, flow.query)).toMatchObject({ status: 'decided' });
  await flow.take('resume', 'exchange');
  await call('getInteraction', 404, flow.query);
  await call('decideInteraction', 404, flow.query, approval);

  const [{ subject }, { consent_id }, grant_id, client_id] = [person, approval, flow.grantId, client.id];
  const after = '-'.repeat(22);
  for (const selector of [{ subject }, { consent_id }, { grant_id, subject }, { client_id, after }]) {
    expect((await call('listGrants', 200, selector)).grants).toMatchObject([{ grant_id, status: 'active' }]);
  }
  for (const selector of [{ grant_id }, { subject }, { consent_id }, { client_id }]) {
    expect(await call('revokeGrants', 200, selector)).toEqual({ revoked: [grant_id] });
  }
  expect(await call('sweepGrants', 200, { client_id, after })).toEqual({ revoked: [grant_id] });
  expect((await call('listGrants', 200, { grant_id })).grants).toMatchObject([{ status: 'revoked' }]);
  expect(await call('eraseCustomer', 200, { subject })).toEqual({ erased: [grant_id] });
  for (const id of ['listGrants', 'revokeGrants']) await call(id, 404, { grant_id: after });
  await call('sweepGrants', 404, unknown);
});

test('a login app refuses a request', async () => {
  const { query } = await waitingFlow(await newPayer(bank));
  await call('decideInteraction', 200, query, { approved: false, error: 'invalid_scope', error_description: 'No' });
});

test('a client is stored, suspended, sent back as it was read, and deleted', async () => {
  const metadata = clientMetadata({
    scope: 'openid accounts',
    // The server takes these forms too, so the description must.
    response_types: ['id_token code'],
    tls_client_auth_san_dns: 'Acme.Example',
    blocked_certificates: ['AB:'.repeat(31).concat('AB')],
    client_name: 'São Paulo Pay',
  });
  const query = { client_id: metadata.client_id };
  await call('putClient', 200, { dry_run: true }, metadata);
  await call('putClient', 201, {}, metadata);
  await call('disableClient', 200, query);
  const view = await call('getClients', 200, query);
  expect(view.suspended).toBe(true);
  expect((await call('getClients', 200, { after: 'a' })).clients).toContainEqual(view);
  expect((await call('putClient', 200, {}, view)).warnings).toHaveLength(1);
  await call('enableClient', 200, query);
  await call('deleteClient', 204, query);
  for (const id of ['getClients', 'deleteClient', 'disableClient', 'enableClient']) await call(id, 404, query);
});

test('a client brings a secret, and gets a new one', async () => {
  const metadata = clientMetadata({ ...baseline, token_endpoint_auth_method: 'client_secret_jwt' });
  await callShared('putClient', 201, {}, { ...metadata, client_secret: sha256(randomUUID()) });
  expect(await callShared('putClient', 200, { new_secret: true }, metadata)).toHaveProperty('client_secret');
});

test('keys are blocked and unblocked', async () => {
  const { cert, privateKey } = issue({ issuer: ca });
  const { d: _, ...jwk } = issue().privateKey.export({ format: 'jwk' });
  await call('blockKey', 200, {}, { certificate: cert });
  await call('blockKey', 200, {}, { jwk });
  await call('blockKey', 400, {}, { jwk: privateKey.export({ format: 'jwk' }) });
  const { keys } = await call('listBlockedKeys', 200);
  expect(keys).toHaveLength(2);
  for (const { key_id } of keys) await call('unblockKey', 200, { key_id });
});

test('revocation lists are shown and read', async () => {
  expect((await call('listRevocationLists', 200)).lists).toMatchObject([{ status: 'current' }, { status: 'unread' }]);
  expect(await call('refreshRevocationList', 200, { url: list.reissue().url })).toMatchObject({ result: 'updated' });
  expect(await call('refreshRevocationList', 200, missing)).toMatchObject({ result: 'refused' });
  await call('refreshRevocationList', 404, { url: `${list.url}x` });
});

test('a sandbox shows its settings, invites a registration, and has test customers', async () => {
  await callShared('getSandbox', 200);
  await callShared('issueInitialAccessToken', 201);
  await callShared('issueInitialAccessToken', 201, {}, { expires_in: 60 });
  const user = { username: `Zoë-${randomUUID()}`, password: randomUUID(), totp_secret: 'A'.repeat(32) };
  const { username } = await callShared('addUser', 201, {}, user);
  await callShared('addUser', 409, {}, user);
  await callShared('putUser', 200, {}, { ...user, subject: randomUUID(), claims: {} });
  await callShared('deleteUser', 200, { username });
  await callShared('deleteUser', 404, { username });
});

test('a change that keeps losing to others gets 409, and a fault at AWS 503 or 500', async ({ onTestFinished }) => {
  const { id: client_id, metadata } = await newPayer(bank);
  const failing = (type, labels) => (each) =>
    labels.test(each.label) ? each.reply({ status: 400, text: JSON.stringify({ __type: type }) }) : each.pass();
  onTestFinished(() => {
    interfere = pass;
  });
  interfere = failing('ConditionalCheckFailedException', /^(Put|Update|Delete)Item client/);
  await call('putClient', 409, {}, metadata);
  for (const id of ['deleteClient', 'disableClient', 'enableClient']) await call(id, 409, { client_id });
  interfere = failing('ThrottlingException', /./);
  await call('listBlockedKeys', 503);
  interfere = failing('AccessDeniedException', /./);
  await call('listBlockedKeys', 500);
});

describe.each(Object.entries(operations))('%s', (id, { parameters = [], requestBody, description }) => {
  const tenant = tenantWith(id);
  const callHere = describedApi(tenant);
  const required = parameters.filter((each) => each.required).map(({ name }) => name);
  // It has the form of a key's id, which every required parameter allows.
  const query = Object.fromEntries(required.map((name) => [name, sha256(name)]));

  /** A refusal of the request's form, which a client could have foreseen from the description. */
  async function refusalOf(...request) {
    expect(requestProblems(id, ...request)).not.toEqual([]);
    return (await callHere(id, 400, ...request)).error_description;
  }

  test('is refused with a wrong signature', async () => {
    const credentials = { ...tenant.access.credentials, secretAccessKey: 'another' };
    expect(await describedApi(tenant, { credentials })(id, 403)).toEqual({ message: 'Forbidden' });
  });

  if (operations[id].parameters) {
    test('takes exactly the parameters that are described', async () => {
      const body = requestBody && { approved: false };
      const names = parameters.map(({ name }) => name).join(' or ');
      expect(await refusalOf({ other: 'a' }, body)).toBe(`The query may hold ${names ? `only ${names}` : 'nothing'}`);
      for (const name of required) expect(await refusalOf({}, body)).toBe(`The ${name} parameter is required`);
      for (const { name } of parameters) expect(await refusalOf({ ...query, [name]: '' }, body)).toContain(name);
    });
  }

  if (requestBody) {
    test('refuses an unknown member, and a body that is too large', async () => {
      // An unknown interaction would be refused first.
      const target = id === 'decideInteraction' ? (await waitingFlow(await newPayer(bank))).query : query;
      expect(await refusalOf(target, { approved: false, other: 1 })).toContain('is not a key that this version knows');
      await callHere(id, 413, target, { other: 'a'.repeat(65_536) });
    });
  }

  const other = tenant === bank ? sharedBank : bank;
  // Both of these tenants are sandboxes.
  if (description?.includes('exists only') && id !== 'getSandbox') {
    test('is absent at a tenant without its setting', async () => {
      expect(await describedApi(other)(id, 404, query)).toEqual({ message: 'Not Found' });
    });
  }
});

// It counts what the tests above have called. The local gateway has no throttle, and every route fails in one way.
test('every described answer was seen, but for a full list of blocked keys and a tenant that is no sandbox', () => {
  const unseen = Object.entries(operations).flatMap(([id, { responses }]) =>
    Object.keys(responses)
      .filter((status) => !['429', '500', '503'].includes(status))
      .map((status) => `${id} ${responses[status].description?.startsWith('With only') ? 'absent' : status}`)
      .filter((answer) => !seen.has(answer)),
  );
  expect(unseen).toEqual(['blockKey 409', 'getSandbox absent']);
});
