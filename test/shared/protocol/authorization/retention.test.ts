import { describe, expect, test } from 'vitest';
import { now, bank as sandbox, sha256 } from '../../../support/bank.ts';
import { cliJson, runCli } from '../../../support/cli.ts';
import { newClient, signIn } from '../../../support/client.ts';
import { expectError, expectRefusal } from '../../../support/expectations.ts';
import { toTokens } from '../../../support/flow.ts';
import { startProxied } from '../../../support/proxied.ts';
import {
  cachingTenant,
  newPayer,
  newPerson,
  paymentFlow,
  revokedGrant,
  storedUntil,
  tracesOf,
} from '../../../support/stopping.ts';

const bank = await startProxied(cachingTenant);
const admin = bank.adminClient;
const local = ['--local', bank.directory];
const [client, pairwise] = [await newPayer(bank), await newPayer(bank, { subject_type: 'pairwise' })];

const paid = (by, person) => paymentFlow(bank, by, person).take(...toTokens);
const viewOf = async ({ grantId }) => (await admin.listGrants({ grant_id: grantId }))[0];

describe('a revoked grant', () => {
  /** Lets time pass, by moving one of an item's marks back. */
  async function moveBack(pk, mark, seconds) {
    const item = await bank.item(pk);
    await bank.putItem({ ...item, [mark]: { S: String(item[mark].S - seconds) } });
  }

  const dropped = { status: 'revoked', customer_claims: [] };

  const ways = Object.entries({
    'its id': ({ grantId }) => admin.revokeGrants({ grant_id: grantId }),
    'its customer': (flow) => flow.take('revokeCustomer'),
    'its consent id': (flow) => flow.take('revokeConsent'),
    'its client': ({ client }) => admin.revokeGrants({ client_id: client.id }),
    'its refresh token': (flow) => flow.take('revokeGrant'),
    'a replay of its code': (flow) => flow.send('exchange'),
  });

  test.each(ways)('by %s keeps its data for lifetimes.revokedGrant, whatever follows', async (_way, revoke) => {
    const person = newPerson();
    const flow = await paid(await newPayer(bank), person);
    expect(await storedUntil(bank, flow.grantId)).toBeCloseTo(now() + 90 * 86_400, -2.5);
    await revoke(flow);
    const until = await storedUntil(bank, flow.grantId);
    expect(until).toBeCloseTo(now() + revokedGrant, -2.5);
    expect(await viewOf(flow)).toMatchObject({
      status: 'revoked',
      customer_claims: [{ name: 'name' }],
      authorization_details: [{ payee: person.payee, iban: person.iban }],
    });

    const pk = `grant#${flow.grantId}`;
    await moveBack(pk, 'kept_until', revokedGrant);
    await bank.putItem({ ...(await bank.item(pk)), ttl: { N: '86401' } });
    for (const [, again] of ways) await again(flow);
    expect(await storedUntil(bank, flow.grantId)).toBe(1);
    const view = await viewOf(flow);
    expect(view).toMatchObject(dropped);
    expect(view).not.toHaveProperty('authorization_details');
  });

  test.each(ways.slice(0, 4))('by %s is stored no longer than its unredeemed code would be', async (_way, revoke) => {
    const flow = await paymentFlow(bank, await newPayer(bank)).reach('exchange');
    const until = await storedUntil(bank, flow.grantId);
    await revoke(flow);
    await flow.send('exchange');
    expect([(await viewOf(flow)).status, await storedUntil(bank, flow.grantId)]).toEqual(['revoked', until]);
  });

  test.each(ways)('by %s is stored no longer than to its own end', async (_way, revoke) => {
    const flow = paymentFlow(bank, await newPayer(bank));
    flow.decision.expires_at = now() + 600;
    await revoke(await flow.take(...toTokens));
    expect(await storedUntil(bank, flow.grantId)).toBe(flow.decision.expires_at);
  });

  test('that no sweep has marked loses its data in the admin API all the same, and for good', async () => {
    const flow = await paid(await newPayer(bank));
    const [pk, clientKey] = [`grant#${flow.grantId}`, `client#${flow.client.id}`];
    const unmarked = await bank.item(pk);
    await admin.revokeGrants({ client_id: flow.client.id });
    await bank.putItem(unmarked);
    expect(await viewOf(flow)).toMatchObject({ status: 'revoked', customer_claims: [{ name: 'name' }] });
    await bank.rewrite(pk, (name, value) => (name === 'exact_start' ? value - revokedGrant : value));
    await moveBack(clientKey, 'revoked_at', revokedGrant);
    expect(await viewOf(flow)).toMatchObject(dropped);

    const aged = await bank.item(pk);
    await flow.take('revokeGrant');
    expect(await viewOf(flow)).toMatchObject(dropped);
    await bank.putItem(aged);
    await admin.sweepGrants(flow.client.id);
    expect(await storedUntil(bank, flow.grantId), 'counted from the revocation').toBeLessThanOrEqual(now());
  });
});

describe('grants erase', () => {
  const subOf = async ({ client, id_token }) => (await client.claimsOf(id_token)).sub;

  test("leaves nothing of a customer in the table and none of their access, and all of another's", async () => {
    const [person, other] = [newPerson(), newPerson()];
    const [active, revoked, kept] = [
      await paid(pairwise, person),
      await paid(client, person),
      await paid(pairwise, other),
    ];
    const unredeemed = await paymentFlow(bank, client, person).reach('exchange');
    await revoked.take('revokeGrant');
    const kinds = ['alias', 'grant', 'interaction', 'request'];
    expect(await tracesOf(bank, person)).toEqual(kinds);

    const erased = [active, revoked, unredeemed].map(({ grantId }) => grantId).sort();
    const erase = ['grants', 'erase', '--subject', person.subject, ...local];
    expect(await cliJson(...erase)).toEqual({ code: 0, value: { erased } });
    for (const flow of [active, revoked]) {
      expectError(await flow.send('call'), 401, 'invalid_token', /unknown, expired or revoked/);
      expectError(await flow.send('refresh'), 400, 'invalid_grant', /unknown, expired or revoked/);
      expect((await flow.send('introspect')).body).toEqual({ active: false });
      await flow.take('revokeGrant');
    }
    expectError(await unredeemed.send('exchange'), 400, 'invalid_grant', /not one that this server issued/);
    expect([(await unredeemed.send('authorize')).status, (await unredeemed.send('read')).status]).toEqual([400, 404]);
    expect(await tracesOf(bank, person)).toEqual([]);
    expect(await tracesOf(bank, other)).toEqual(kinds);
    await kept.take('call', 'refresh');

    expect(await admin.listGrants({ subject: person.subject })).toEqual([]);
    expect(await admin.listGrants({ consent_id: active.decision.consent_id })).toEqual([]);
    expect(await admin.listGrants({ client_id: pairwise.id })).toMatchObject([{ grant_id: kept.grantId }]);
    await expect(viewOf(active)).rejects.toMatchObject({ status: 404, code: 'not_found' });
    expect((await runCli(...erase)).stdout).toBe('There were no grants to erase; check the id.\n');
    const facts = { event: 'customer.erase', subject: person.subject, revoked: erased, outcome: 'allowed' };
    await bank.expectLogged('admin-erasures', { ...facts, caller: expect.stringMatching(/^arn:/) });
  });

  test('stops a sign-in that is under way, which then leaves nothing either', async () => {
    const person = newPerson();
    const flow = await paymentFlow(bank, pairwise, person).reach('resume');
    expect(await admin.eraseCustomer(person.subject)).toEqual([]);
    expectRefusal(await pairwise.responseIn(await flow.send('resume')), 'access_denied', /revoked or ended/);
    expect(await tracesOf(bank, person)).toEqual([]);
  });

  test('gives a customer who returns their pairwise sub, which named nobody meanwhile', async () => {
    const person = newPerson();
    const first = await paid(pairwise, person);
    async function hinted() {
      const flow = paymentFlow(bank, pairwise);
      flow.request = { id_token_hint: first.id_token };
      return (await (await flow.reach('read')).send('read')).body.subject;
    }
    await admin.eraseCustomer(person.subject);
    expect(await hinted()).toBe('unknown customer');
    const second = await paid(pairwise, person);
    expect([await subOf(second), await hinted()]).toEqual([await subOf(first), person.subject]);
    await second.take('call');
    expect((await first.send('call')).status).toBe(401);
  });

  test('erases more grants than fit a page, as the first release stored them', async () => {
    const person = newPerson();
    const { grantId } = await paid(client, person);
    const [grant, listing] = [
      await bank.item(`grant#${grantId}`),
      await bank.item(`customer#${sha256(person.subject)}`, grantId),
    ];
    const { interaction, ...data } = JSON.parse(grant.data.S);
    const ids = Array.from({ length: 101 }, (_, index) => sha256(grantId + index).slice(0, 22));
    const copies = ids.flatMap((id) => [
      { ...grant, pk: { S: `grant#${id}` }, data: { S: JSON.stringify({ ...data, id }) } },
      { ...listing, sk: { S: id } },
    ]);
    await Promise.all(copies.map(bank.putItem));
    expect(await admin.eraseCustomer(person.subject)).toEqual([grantId, ...ids].sort());
    expect(await tracesOf(bank, person)).toEqual([]);
  });

  test('leaves Connected apps with only what the customer has granted since', async () => {
    const customer = await sandbox.newCustomer();
    await (await newClient({ client_name: 'Erased app' })).tokens(customer);
    await sandbox.adminClient.eraseCustomer(customer.subject);
    await (await newClient({ client_name: 'Later app' })).tokens(customer);
    const browser = sandbox.newBrowser();
    const { html } = await signIn(browser, await browser.open(`${sandbox.issuer}/connected-apps`), customer);
    expect([html.includes('Erased app'), html.includes('Later app')]).toEqual([false, true]);
  });
});
