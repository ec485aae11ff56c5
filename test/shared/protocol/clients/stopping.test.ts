// Each client here has just been served, so the instances that answer have it in their caches.

import { randomBytes, randomUUID } from 'node:crypto';
import { DeleteItemCommand } from '@aws-sdk/client-dynamodb';
import { describe, expect, test } from 'vitest';
import { now, sha256 } from '../../../support/bank.ts';
import { cliJson, runCli } from '../../../support/cli.ts';
import { Client } from '../../../support/client.ts';
import { expectError, expectErrorPage, expectRefusal } from '../../../support/expectations.ts';
import { scratchFile } from '../../../support/files.ts';
import { Flow, toTokens } from '../../../support/flow.ts';
import { startProxied } from '../../../support/proxied.ts';
import { cachingTenant, newParty, Registrant, revokedGrant, storedUntil } from '../../../support/stopping.ts';

const bank = await startProxied(cachingTenant);
const admin = bank.adminClient;
const local = ['--local', bank.directory];
const caller = expect.stringMatching(/^arn:/);
const resourceServer = await newParty(bank, { resource_server: true });
const bystander = await new Flow(bank, await newParty(bank)).take(...toTokens);

const inUse = (client) => new Flow(bank, client).take(...toTokens, 'call');
const expectDisabled = (answer) => expectError(answer, 401, 'invalid_client', /unknown or disabled/);

async function expectEnded(client, token) {
  expectError(await client.call(token), 401, 'invalid_token', /unknown, expired or revoked/);
  expect(await resourceServer.introspect(token)).toEqual({ active: false });
}

describe('clients disable', () => {
  test('stops a client and its tokens in the next request, and clients enable brings them back as soon', async () => {
    const client = await newParty(bank);
    const flow = await inUse(client);
    expect(await resourceServer.introspect(flow.access_token)).toMatchObject({ active: true });

    const disabled = await runCli('clients', 'disable', client.id, ...local);
    expect(disabled).toEqual({ code: 0, stdout: `Disabled ${client.id}\n`, stderr: '' });
    await expectEnded(client, flow.access_token);
    for (const name of ['push', 'refresh', 'introspect', 'revokeToken']) expectDisabled(await flow.send(name));
    await bystander.take('call', 'refresh');

    const enabled = await runCli('clients', 'enable', client.id, ...local);
    expect(enabled).toEqual({ code: 0, stdout: `Enabled ${client.id}\n`, stderr: '' });
    await flow.take('call', 'refresh', 'introspect', ...toTokens);
    for (const event of ['client.disable', 'client.enable']) {
      await bank.expectLogged('admin-suspensions', { event, client_id: client.id, caller, outcome: 'allowed' });
    }
  });

  test('stops an authorization at whichever step it has reached', async () => {
    const client = await newParty(bank);
    await inUse(client);
    const [pushed, open, decided] = [new Flow(bank, client), new Flow(bank, client), new Flow(bank, client)];
    await pushed.reach('authorize');
    await open.reach('read');
    await decided.reach('resume');
    expect(await admin.disableClient(client.id)).toEqual({ client_id: client.id, suspended: true, enabled: false });
    expectErrorPage(await pushed.send('authorize'), 'invalid_client', /unknown or disabled/);
    expect(await open.send('read')).toMatchObject({
      status: 404,
      body: { error: 'not_found', error_description: "The interaction's client was removed or disabled" },
    });
    expectErrorPage(await decided.send('resume'), 'invalid_client', /removed or disabled/);
  });

  test('is not undone by putting the onboarding file again, which says so', async () => {
    const client = await newParty(bank);
    await admin.disableClient(client.id);
    expect(await runCli('clients', 'put', scratchFile(client.metadata), ...local)).toEqual({
      code: 0,
      stdout: `Updated ${client.id}\n`,
      stderr: `Warning: ${client.id}: the client stays disabled until clients enable lifts that\n`,
    });
    expectDisabled(await client.clientCredentials());
  });

  test('shows in clients get and clients list, and what get prints can be put back', async () => {
    const client = await newParty(bank);
    const get = async () => (await cliJson('clients', 'get', client.id, ...local)).value;
    const before = await get();
    await admin.disableClient(client.id);
    const shown = await get();
    expect(shown).toEqual({ ...before, suspended: true });
    expect((await runCli('clients', 'list', ...local)).stdout).toMatch(new RegExp(`^${client.id} .* disabled$`, 'm'));
    expect((await cliJson('clients', 'list', ...local)).value).toContainEqual(shown);
    expect((await runCli('clients', 'put', scratchFile(shown), ...local)).code).toBe(0);
    expect(await admin.enableClient(client.id)).toEqual({ client_id: client.id, suspended: false, enabled: true });
    expect(await get()).toEqual(before);

    // Storing it would leave the operator believing that the client is stopped.
    expect(await cliJson('clients', 'put', scratchFile(shown), ...local)).toMatchObject({
      code: 1,
      failure: { error_description: expect.stringMatching(/suspended: cannot be set here; .* use clients disable/) },
    });
  });

  test('stops a registrant with 64 KiB of contacts, which can then neither read, update nor delete itself', async () => {
    const registrant = await new Registrant(bank).registered();
    // More than a put of the client could carry.
    const contacts = Array(4096).fill('abc@acme.example');
    await bank.rewrite(`client#${registrant.id}`, (name, value) => (name ? value : { ...value, contacts }));
    const client = new Client(bank, registrant.metadata, registrant.keys);
    expect((await client.clientCredentials()).status).toBe(200);

    expect((await runCli('clients', 'disable', client.id, ...local)).code).toBe(0);
    expectDisabled(await client.clientCredentials());
    for (const method of ['GET', 'PUT', 'DELETE']) {
      expectError(await registrant.manage(method), 403, 'access_denied', /^The client is disabled$/);
    }
    expectDisabled(await client.clientCredentials());
  });

  test('takes an id that starts with a hyphen, as one in 64 of those that we make does', async () => {
    const client = await newParty(bank, { client_id: `-${randomBytes(32).toString('base64url').slice(1)}` });
    expect((await cliJson('clients', 'disable', client.id, ...local)).value).toMatchObject({ suspended: true });
  });

  test.each(['disable', 'enable'])('%s can be repeated, and does not find an unknown client', async (command) => {
    const { id } = await newParty(bank);
    const run = (client_id) => cliJson('clients', command, client_id, ...local);
    const value = { client_id: id, suspended: command === 'disable', enabled: command === 'enable' };
    for (const _ of [1, 2]) expect(await run(id)).toEqual({ code: 0, value });
    const failure = { error: 'not_found', error_description: 'No client has this client_id' };
    expect(await run('nobody')).toEqual({ code: 4, failure });
    expect(await bank.item('client#nobody')).toBeUndefined();
  });

  test('is all that clients enable lifts, which says so where the metadata disables the client too', async () => {
    const client = await newParty(bank, { disabled: true });
    await admin.disableClient(client.id);
    expect(await runCli('clients', 'enable', client.id, ...local)).toEqual({
      code: 0,
      stdout: `Lifted the suspension of ${client.id}\n`,
      stderr: expect.stringContaining('is still disabled by its metadata'),
    });
    expectDisabled(await client.clientCredentials());
  });
});

describe('clients put warns', () => {
  const [kept, cleared] = [sha256('kept'), sha256('cleared')];

  test.each([
    [{ disabled: true }, {}, 'this clears disabled; no put undoes clients disable'],
    [
      { blocked_certificates: [kept, cleared] },
      { blocked_certificates: [kept] },
      'this clears 1 of its blocked_certificates; no put undoes certificates block',
    ],
  ])('when it clears %j: in a dry run, under --json, and only that once', async (stored, sent, warning) => {
    const client = await newParty(bank, stored);
    const file = scratchFile({ ...client.metadata, disabled: undefined, ...sent });
    expect(await runCli('clients', 'put', file, '--dry-run', ...local)).toEqual({
      code: 0,
      stdout: `Checked ${client.id}\n`,
      stderr: `Warning: ${client.id}: ${warning}\n`,
    });
    const outcome = { client_id: client.id, result: 'updated' };
    expect(await cliJson('clients', 'put', file, ...local)).toEqual({
      code: 0,
      value: [{ ...outcome, warnings: [warning] }],
    });
    expect(await cliJson('clients', 'put', file, ...local)).toEqual({ code: 0, value: [outcome] });
  });

  test('of nothing that it keeps', async () => {
    const client = await newParty(bank, { disabled: true, blocked_certificates: [kept] });
    expect((await runCli('clients', 'put', scratchFile(client.metadata), ...local)).stderr).toBe('');
  });
});

describe('grants revoke --client-id', () => {
  const revoke = ({ id }) => admin.revokeGrants({ client_id: id });
  const statuses = async (selector) => (await admin.listGrants(selector)).map(({ status }) => status);

  /** Leaves the grant as the first release wrote it, which also keeps the sweep from finding it. */
  async function asFirstReleased({ client, grantId }) {
    await bank.rewrite(`grant#${grantId}`, (name, value) => (name === 'interaction' ? undefined : value));
    const Key = { pk: { S: `grantee#${sha256(client.id)}` }, sk: { S: grantId } };
    await bank.dynamoDb.send(new DeleteItemCommand({ TableName: bank.access.dynamodb.table, Key }));
  }

  /** Copies of the flow's grant. */
  async function multiply({ client, grantId }, count) {
    const [grant, listing] = [
      await bank.item(`grant#${grantId}`),
      await bank.item(`grantee#${sha256(client.id)}`, grantId),
    ];
    const ids = Array.from({ length: count }, () => randomBytes(16).toString('base64url'));
    const copy = (item, id) => bank.putItem(JSON.parse(JSON.stringify(item).replaceAll(grantId, id)));
    await Promise.all(ids.flatMap((id) => [copy(grant, id), copy(listing, id)]));
    return [grantId, ...ids].sort();
  }

  test("ends all that the client holds in the next request, and nothing of another's", async () => {
    const client = await newParty(bank);
    const flow = await inUse(client);
    const { access_token } = (await client.clientCredentials()).body;
    const unredeemed = await new Flow(bank, client).reach('exchange');
    const [open, decided] = [
      await new Flow(bank, client).reach('decide'),
      await new Flow(bank, client).reach('resume'),
    ];
    const listed = await runCli('grants', 'list', '--client-id', client.id, ...local);
    expect(listed.stdout).toMatch(new RegExp(`^${flow.grantId} +active +${flow.decision.subject} +${client.id} `, 'm'));

    expect(await runCli('grants', 'revoke', '--client-id', client.id, ...local)).toEqual({
      code: 0,
      stdout: `Revoked every grant and token of ${client.id}\n`,
      stderr: '',
    });
    for (const token of [flow.access_token, access_token]) await expectEnded(client, token);
    expectError(await flow.send('refresh'), 400, 'invalid_grant', /unknown, expired or revoked/);
    expectError(await unredeemed.send('exchange'), 400, 'invalid_grant', /bank has revoked the client's grants/);
    for (const each of [decided, await open.take('decide')]) {
      expectRefusal(await client.responseIn(await each.send('resume')), 'access_denied', /revoked or ended/);
    }
    expect(await statuses({ client_id: client.id })).toEqual(['revoked', 'revoked']);
    await bystander.take('call', 'refresh');
    expect(await statuses({ client_id: bystander.client.id })).toEqual(['active']);

    const facts = { client_id: client.id, caller, outcome: 'allowed' };
    const revoked = [flow.grantId, unredeemed.grantId].sort();
    await bank.expectLogged('admin-grants', { ...facts, event: 'grant.list' });
    await bank.expectLogged('admin-grants', { ...facts, event: 'grant.revoke', revoked });
  });

  test('ends what the first release stored, for good: no put, update, disable or enable brings it back', async () => {
    const registrant = await new Registrant(bank).registered();
    const [flow, unredeemed] = [await inUse(registrant), await new Flow(bank, registrant).reach('exchange')];
    const open = await new Flow(bank, registrant).reach('resume');
    const { client } = flow;
    const { access_token } = (await client.clientCredentials()).body;
    for (const each of [flow, unredeemed]) await asFirstReleased(each);
    const inexact = (name, value) => (name.startsWith('exact_') ? undefined : value);
    await bank.rewrite(`access#${sha256(access_token)}`, inexact);
    await bank.rewrite(`interaction#${sha256(open.interaction.split('=')[1])}`, inexact);

    expect(await revoke(client)).toEqual([]);
    expect((await registrant.manage('PUT')).status).toBe(200);
    await client.register();
    await admin.disableClient(client.id);
    await admin.enableClient(client.id);
    for (const token of [flow.access_token, access_token]) await expectEnded(client, token);
    expectError(await flow.send('refresh'), 400, 'invalid_grant', /unknown, expired or revoked/);
    expectError(await unredeemed.send('exchange'), 400, 'invalid_grant', /bank has revoked the client's grants/);
    expect((await open.take('resume')).error).toBe('access_denied');
    expect(await statuses({ subject: flow.decision.subject })).toEqual(['revoked']);
  });

  test('leaves a consent and a token that begin after it, in the same second, and a sweep leaves them too', async () => {
    const client = await newParty(bank);
    await revoke(client);
    const flow = await inUse(client);
    const { access_token } = (await client.clientCredentials()).body;
    const [grantKey, tokenKey] = [`grant#${flow.grantId}`, `access#${sha256(access_token)}`];
    const second = now();
    const inThatSecond = {
      created_at: second,
      issued_at: second,
      exact_start: second + 0.5,
      exact_issue: second + 0.5,
    };
    for (const pk of [grantKey, tokenKey]) await bank.rewrite(pk, (name, value) => inThatSecond[name] ?? value);
    await bank.putItem({ ...(await bank.item(`client#${client.id}`)), revoked_at: { S: `${second}.499` } });
    // Which makes every instance read the client again.
    await admin.enableClient(client.id);
    expect(await admin.sweepGrants(client.id)).toEqual([]);
    await flow.take('call', 'refresh');
    expect(await resourceServer.introspect(access_token)).toMatchObject({ active: true });
  });

  test('holds after the same calls for many grants as for one, and grants sweep marks the rest', async () => {
    const [one, many] = [await inUse(await newParty(bank)), await inUse(await newParty(bank))];
    const ids = await multiply(many, 104);
    async function callsUntilItHolds(flow) {
      const labels = [];
      let holding = null;
      async function intercept(call) {
        if (!holding && call.label.startsWith('UpdateItem')) labels.push(call.label);
        else holding ??= flow.client.call(flow.access_token);
        await holding;
        return call.pass();
      }
      const operator = bank.traced();
      await operator.intercepting(intercept, () => operator.admin('DELETE', `/grants?client_id=${flow.client.id}`));
      expectError(await holding, 401, 'invalid_token', /unknown, expired or revoked/);
      return labels;
    }
    const calls = ['UpdateItem client', ...Array(4).fill('UpdateItem stops')];
    expect([await callsUntilItHolds(one), await callsUntilItHolds(many)]).toEqual([calls, calls]);

    const { id } = many.client;
    expect(await statuses({ client_id: id })).toEqual(ids.map(() => 'revoked'));
    expect(await runCli('grants', 'revoke', '--client-id', id, ...local)).toMatchObject({
      code: 0,
      stderr: expect.stringContaining(`run: grants sweep --client-id ${id}`),
    });
    expect(await bank.item(`grant#${ids.at(-1)}`)).not.toHaveProperty('kept_until');
    expect(await cliJson('grants', 'sweep', '--client-id', id, ...local)).toEqual({ code: 0, value: { revoked: ids } });
    expect(await storedUntil(bank, ids.at(-1))).toBeCloseTo(now() + revokedGrant, -2.5);
    await bank.expectLogged('admin-grants', { event: 'grant.sweep', client_id: id, caller, revoked: ids.slice(100) });
  });

  test('still has the data dropped of a client that has deleted itself, or been put there anew', async () => {
    const registrant = await new Registrant(bank).registered();
    const flow = await inUse(registrant);
    expect((await registrant.manage('DELETE')).status).toBe(204);
    expect(await revoke(registrant)).toEqual([flow.grantId]);
    expect(await storedUntil(bank, flow.grantId)).toBeCloseTo(now() + revokedGrant, -2.5);

    await flow.client.register();
    const later = await inUse(registrant);
    expect(await admin.sweepGrants(registrant.id)).toEqual([flow.grantId]);
    await later.take('call');
  });

  test.each(['revoke', 'sweep'])('%s does not find an unknown client', async (command) => {
    const failure = { error: 'not_found', error_description: 'No client has this client_id' };
    expect(await cliJson('grants', command, '--client-id', randomUUID(), ...local)).toEqual({ code: 4, failure });
  });
});

test.each([
  ['PUT', '/suspensions', /client_id parameter is required/],
  ['DELETE', '/suspensions?client_id=a&force=true', /may hold only client_id/],
  ['DELETE', '/grants?client_id=a&subject=b', /only grant_id may have subject beside it/],
  ['DELETE', '/grants?client_id=a&grant_id=b', /only grant_id may have subject beside it/],
  ['POST', '/grants?subject=a', /may hold only client_id or after/],
  ['POST', '/erasures', /subject parameter is required/],
  ['POST', '/erasures?subject=a&grant_id=b', /may hold only subject/],
])('%s %s is refused', async (method, path, description) => {
  expect(await bank.admin(method, path)).toMatchObject({
    status: 400,
    body: { error: 'invalid_request', error_description: expect.stringMatching(description) },
  });
});
