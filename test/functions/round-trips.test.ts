// Which AWS calls each request makes, and which of them share a round trip. Nothing here depends on how long they take.

import { setTimeout as pause } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { messageSigning, newClient, withDpop } from '../support/client.ts';
import { expectError } from '../support/expectations.ts';
import { before, Flow, flowTenant, toTokens } from '../support/flow.ts';
import { awaitRoomInMinute } from '../support/minute.ts';
import { startProxied } from '../support/proxied.ts';

const bank = await startProxied({ ...flowTenant, lifetimes: { clientCache: 30 } });

/** Before the SDK would try again, so that a failure shows the trips that were made. */
const mostHold = 1800;

/**
 * Answers no call of a trip until all that are expected in it have come. A call that waits for another's answer thus
 * lands in a later trip, and one that does not wait for the trip before lands in that.
 */
async function tripsOf(flow, expected, request) {
  const trips = [];
  let trip = null;
  function open() {
    const opened = { labels: [], unanswered: 0 };
    opened.isFull = new Promise((resolve) => {
      opened.release = resolve;
      setTimeout(resolve, mostHold).unref();
    });
    trips.push(opened.labels);
    return opened;
  }
  await flow.bank.intercepting(async (call) => {
    trip ??= open();
    const own = trip;
    own.unanswered++;
    if (own.labels.push(call.label) >= (expected[trips.length - 1]?.length ?? 0)) own.release();
    await own.isFull;
    const answer = await call.apply();
    if (--own.unanswered === 0) trip = null;
    call.reply(answer);
  }, request);
  return trips;
}

const sorted = (trips) => trips.map((trip) => trip.toSorted());

async function expectTrips(flow, expected, request) {
  expect(sorted(await tripsOf(flow, expected, request))).toEqual(sorted(expected));
}

/** A flow of a new client, at the point before the step, with the client cached by the function that serves it. */
async function warmedFor(name, changes) {
  const client = await newClient({ scope: 'openid accounts', ...changes }, { bank });
  await new Flow(bank, client).take(...before(name), name);
  return new Flow(bank, client).reach(name);
}

const grantWrites = ['PutItem grant', 'PutItem customer', 'PutItem grantee', 'PutItem consent'];
const withdrawals = ['GetItem withdrawn', 'GetItem withdrawn'];

const advanced = {
  push: [['PutItem assertion', 'GetItem stops', 'PutItem request']],
  authorize: [['GetItem request', 'GetItem stops'], ['PutItem interaction']],
  read: [['GetItem interaction', 'GetItem stops']],
  decide: [['GetItem interaction', 'GetItem withdrawn'], ['UpdateItem interaction']],
  resume: [
    ['GetItem interaction', 'GetItem stops'],
    ['Sign', ...grantWrites, 'UpdateItem request', 'UpdateItem interaction', ...withdrawals],
  ],
  revokeConsent: [['PutItem withdrawn'], ['Query consent'], ['GetItem grant'], ['UpdateItem grant']],
  exchange: [
    ['PutItem assertion', 'GetItem stops', 'GetItem grant'],
    ['Sign', 'PutItem access', 'PutItem refresh', ...withdrawals],
    ['UpdateItem grant'],
  ],
  call: [['GetItem stops', 'GetItem access', 'GetItem grant']],
  refresh: [['PutItem assertion', 'GetItem stops', 'GetItem refresh', 'GetItem grant'], ['PutItem access']],
  introspect: [['PutItem assertion', 'GetItem stops', 'GetItem access', 'GetItem grant']],
  revokeGrant: [['PutItem assertion', 'GetItem stops', 'GetItem refresh'], ['UpdateItem grant']],
};

const withProof = ([first, ...rest]) => [['PutItem proof', ...first], ...rest];

const dpop = {
  push: withProof(advanced.push),
  exchange: withProof(advanced.exchange),
  refresh: withProof(advanced.refresh),
  // Only someone who holds a live token may cause a write here.
  call: [...advanced.call, ['PutItem proof']],
};

describe.each([
  ['a certificate', {}, advanced],
  ['DPoP', { ...messageSigning, ...withDpop }, dpop],
])('with private_key_jwt and %s', (_binding, changes, expected) => {
  test.each(Object.entries(expected))('%s makes these round trips', async (name, trips) => {
    const flow = await warmedFor(name, changes);
    await expectTrips(flow, trips, () => flow.take(name));
  });
});

test('a whole flow takes 12, from the pushed request to the first protected call', async () => {
  const flow = new Flow(bank, (await warmedFor('call')).client);
  const trips = [];
  for (const name of [...toTokens, 'call']) trips.push(...(await tripsOf(flow, advanced[name], () => flow.take(name))));
  expect(trips).toHaveLength(12);
});

test("a client's count is shared with every tenth request, in a round trip that is made anyway", async () => {
  await awaitRoomInMinute();
  const flow = await warmedFor('push');
  const calls = await flow.callsOf(() => flow.take(...Array(9).fill('push')));
  expect(calls).not.toContain('UpdateItem rate');
  await expectTrips(flow, [[...advanced.push[0], 'UpdateItem rate']], () => flow.take('push'));
});

test('KMS signs an introspection only once the assertion has proved new', async () => {
  const flow = await warmedFor('introspect', messageSigning);
  const headers = { accept: 'application/token-introspection+jwt' };
  const request = () => flow.client.post('/introspect', { token: flow.access_token }, { headers });
  await expectTrips(flow, [...advanced.introspect, ['Sign']], request);
});

test('a large request is stored only once the assertion has proved new', async () => {
  const flow = await warmedFor('push');
  const push = () => flow.client.push({ state: 's'.repeat(2000) });
  await expectTrips(flow, [['PutItem assertion', 'GetItem stops'], ['PutItem request']], push);
});

describe('a replayed assertion', () => {
  async function withUsedAssertion() {
    const flow = await warmedFor('push');
    const client_assertion = await flow.client.assertion();
    expect((await flow.client.clientCredentials({ client_assertion })).status).toBe(200);
    return { flow, client_assertion };
  }

  test('learns nothing of a code, even when the code is read first', async () => {
    const { flow, client_assertion } = await withUsedAssertion();
    const slowly = (call) => (call.label === 'PutItem assertion' ? pause(300).then(call.pass) : call.pass());
    const answer = await flow.bank.intercepting(slowly, () => flow.client.redeem('unknown', { client_assertion }));
    expectError(answer, 401, 'invalid_client', /used before/);
  });

  test('is refused only once the call beside it has ended', async () => {
    const { flow, client_assertion } = await withUsedAssertion();
    const request = await flow.client.requestObject();
    const answered = [];
    async function slowly(call) {
      if (call.label === 'PutItem request') await pause(300);
      answered.push(call.label);
      return call.pass();
    }
    const answer = await flow.bank.intercepting(slowly, () => flow.client.post('/par', { request, client_assertion }));
    expectError(answer, 401, 'invalid_client', /used before/);
    expect(answered).toContain('PutItem request');
  });
});
