// The bank's stops and erasures, under faults, late duplicates and races. Clients are cached here, as when deployed.

import { describe, expect, test } from 'vitest';
import { now, sha256 } from '../support/bank.ts';
import { Client } from '../support/client.ts';
import { newDpopKey } from '../support/dpop.ts';
import { expectError } from '../support/expectations.ts';
import { eachCall, Flow, toTokens } from '../support/flow.ts';
import { startProxied } from '../support/proxied.ts';
import {
  cachingTenant,
  newKeys,
  newParty,
  newPayer,
  newPerson,
  paymentFlow,
  Registrant,
  revokedGrant,
  storedUntil,
  tracesOf,
} from '../support/stopping.ts';
import { expectUnavailable, faults, onFourInstances, overtakenBy } from './interference.ts';

const bank = await startProxied(cachingTenant);
const admin = bank.adminClient;
const pairwise = await newPayer(bank, { subject_type: 'pairwise' });

const resourceServer = await newParty(bank, { resource_server: true });

const isActive = async ({ access_token }) => (await resourceServer.introspect(access_token)).active;
const four = (request) => Promise.all([1, 2, 3, 4].map(request));

/** A client of its own, with a token that is bound to a certificate of its own. */
async function newHolder() {
  const { cert, key } = await newKeys(bank, []);
  const flow = new Flow(bank, await newParty(bank, {}, { ...bank.clients[0], cert, key }));
  return Object.assign(flow, (await flow.client.clientCredentials()).body);
}

const requests = {
  disable: ({ bank, client }) => bank.admin('PUT', `/suspensions?client_id=${client.id}`),
  enable: ({ bank, client }) => bank.admin('DELETE', `/suspensions?client_id=${client.id}`),
  async block(flow) {
    const answer = await flow.bank.admin('PUT', '/blocked-keys', { certificate: flow.client.keys.cert });
    flow.keyId ??= answer.body.key_id;
    return answer;
  },
  unblock: ({ bank, keyId }) => bank.admin('DELETE', `/blocked-keys?key_id=${keyId}`),
  revoke: ({ bank, client }) => bank.admin('DELETE', `/grants?client_id=${client.id}`),
  sweep: ({ bank, client }) => bank.admin('POST', `/grants?client_id=${client.id}`),
  erase: ({ bank, decision }) => bank.admin('POST', `/erasures?subject=${decision.subject}`),
};

async function perform(flow, ...names) {
  for (const name of names) expect(await requests[name](flow), name).toMatchObject({ status: 200 });
  return flow;
}

/** With the stop cached by an instance that has refused the token. */
async function stoppedBy(name) {
  const flow = await perform(await newHolder(), name);
  expect(await isActive(flow)).toBe(false);
  return flow;
}

const granted = async () => new Flow(bank, await newParty(bank)).take(...toTokens);
const expectActive = (active) => async (flow) => expect(await isActive(flow)).toBe(active);

async function expectSwept(flow) {
  expect(await isActive(flow)).toBe(false);
  expect(await storedUntil(bank, flow.grantId)).toBeLessThanOrEqual(now() + revokedGrant);
}

const erased = [];

async function expectErased(flow) {
  expect(await isActive(flow)).toBe(false);
  const [{ payee }] = flow.decision.authorization_details;
  const keys = [
    `grant#${flow.grantId}`,
    `interaction#${sha256(flow.interaction.split('=')[1])}`,
    `request#${sha256(flow.request_uri)}`,
  ];
  expect(JSON.stringify(await Promise.all(keys.map((pk) => bank.item(pk))))).not.toContain(payee);
  erased.push(flow.decision.subject, flow.decision.claims.name);
}

/** By name: what comes before the request, and what must hold after it. */
const stories = {
  disable: [newHolder, expectActive(false)],
  enable: [() => stoppedBy('disable'), expectActive(true)],
  block: [newHolder, expectActive(false)],
  unblock: [() => stoppedBy('block'), expectActive(true)],
  revoke: [granted, expectSwept],
  sweep: [
    async () => {
      const flow = await granted();
      const unmarked = await bank.item(`grant#${flow.grantId}`);
      await perform(flow, 'revoke');
      await bank.putItem(unmarked);
      return flow;
    },
    expectSwept,
  ],
  erase: [() => paymentFlow(bank, pairwise).take(...toTokens), expectErased],
};

const cases = [];
for (const [name, [arrange, expectEffect]] of Object.entries(stories)) {
  const flow = await arrange();
  const calls = eachCall(await flow.callsOf(() => perform(flow, name)));
  // An announcement's four counters are alike, so the last stands for all.
  for (const [label, only] of calls.filter(([label]) => !/^UpdateItem stops( \([23]\))?$/.test(label))) {
    cases.push({ name, label, only, arrange, request: requests[name], success: 200, expectEffect });
  }
}
for (const label of ['UpdateItem pseudonym', 'PutItem alias']) {
  cases.push({
    name: "a pairwise client's resume",
    label,
    only: eachCall([label])[0][1],
    arrange: () => paymentFlow(bank, pairwise).reach('resume'),
    request: (flow) => flow.send('resume'),
    success: 303,
    async expectEffect(flow) {
      await flow.take('exchange');
      const hinting = Object.assign(new Flow(bank, pairwise), { request: { id_token_hint: flow.id_token } });
      expect((await (await hinting.reach('read')).send('read')).body.subject).toBe(flow.decision.subject);
    },
  });
}

async function sendWith(flow, { only, request }, fault, times) {
  let attempts = 0;
  const faulty = (call) => (attempts++ < times ? fault(call) : call.pass());
  const answer = await flow.bank.intercepting(only(faulty), () => request(flow));
  expect(attempts, 'the fault was injected').toBeGreaterThan(0);
  return answer;
}

test('these requests make at least 30 calls between them', () => {
  expect(cases.length).toBeGreaterThanOrEqual(30);
});

// These come first, since an SDK that has met many lasting faults stops trying again. Of the faults, only this one
// makes it repeat a write that has landed.
describe('a lost reply, once, goes unnoticed:', () => {
  test.concurrent.each(cases)('$name at $label', async (each) => {
    const flow = await each.arrange();
    expect((await sendWith(flow, each, faults['a lost reply'], 1)).status).toBe(each.success);
    await each.expectEffect(flow);
  });
});

describe('when its writes arrive once more,', () => {
  const duplicatesOf = (flow, name) => flow.duplicatesOf(() => perform(flow, name));

  test.each([
    ['disable', 'enable'],
    ['block', 'unblock'],
  ])('an earlier %s and %s do not lift a later stop', async (stop, lift) => {
    const flow = await newHolder();
    const duplicates = [await duplicatesOf(flow, stop), await duplicatesOf(flow, lift)];
    await perform(flow, stop);
    for (const arriveAgain of duplicates) await arriveAgain();
    expect(await isActive(flow)).toBe(false);
  });

  test.each(['disable', 'revoke'])('an earlier put does not undo %s', async (stop) => {
    const flow = await newHolder();
    const arriveAgain = await flow.duplicatesOf(() => flow.client.register());
    await perform(flow, stop);
    await arriveAgain();
    expect(await isActive(flow)).toBe(false);
  });

  test('an earlier revocation by client does not turn a later one back', async () => {
    const flow = await newHolder();
    const arriveAgain = await duplicatesOf(flow, 'revoke');
    Object.assign(flow, (await flow.client.clientCredentials()).body);
    await perform(flow, 'revoke');
    await arriveAgain();
    expect(await isActive(flow)).toBe(false);
  });

  test('a whole authorization brings back nothing that was erased', async () => {
    const flow = paymentFlow(bank, await newPayer(bank, { subject_type: 'pairwise' }));
    const arriveAgain = await flow.duplicatesOf(() => flow.take(...toTokens));
    await perform(flow, 'erase');
    await arriveAgain();
    await expectErased(flow);
    expect(await tracesOf(bank, [flow.decision.subject])).toEqual([]);
  });

  test.each(['revoke', 'erase'])('an exchange brings back no token after %s, and prolongs nothing', async (stop) => {
    const flow = await new Flow(bank, await newParty(bank)).reach('resume');
    const arriveAgain = await flow.duplicatesOf(() => flow.take('resume', 'exchange'));
    await perform(flow, stop);
    await arriveAgain();
    await expectSwept(flow);
    expectError(await flow.send('refresh'), 400, 'invalid_grant', /revoked/);
  });
});

describe('clients disable', () => {
  const changes = {
    'a put': ({ bank, metadata }) => bank.admin('PUT', '/clients', metadata),
    'an update by the client': (registrant) => registrant.manage('PUT'),
    'a deletion by the client': (registrant) => registrant.manage('DELETE'),
  };

  async function expectDisabled({ metadata, keys, id }) {
    expect((await bank.admin('GET', `/clients?client_id=${id}`)).body.suspended).toBe(true);
    expectError(await new Client(bank, metadata, keys).clientCredentials(), 401, 'invalid_client', /or disabled/);
  }

  test.each([
    ['a put', 'PutItem client', 200],
    ['an update by the client', 'PutItem client', 403],
    ['a deletion by the client', 'DeleteItem client', 403],
  ])('holds against %s that has read the client before it', async (change, label, status) => {
    const registrant = await new Registrant(bank.traced()).registered();
    const [[, only]] = eachCall([label]);
    const overtake = overtakenBy(() => admin.disableClient(registrant.id));
    expect((await registrant.bank.intercepting(only(overtake), () => changes[change](registrant))).status).toBe(status);
    await expectDisabled(registrant);
  });

  test.each(['a put', 'an update by the client'])(
    'needs one write, though %s comes before each call',
    async (change) => {
      const [registrant, operator] = [await new Registrant(bank).registered(), new Flow(bank, pairwise)];
      const labels = [];
      async function compete(call) {
        if (call.label.endsWith('client')) labels.push(call.label, (await changes[change](registrant)).status);
        return call.pass();
      }
      await operator.bank.intercepting(compete, () => perform({ ...operator, client: registrant }, 'disable'));
      expect(labels).toEqual(['UpdateItem client', 200]);
      await expectDisabled(registrant);
    },
  );

  test('succeeds where a later one overtakes it', async () => {
    const flow = await newHolder();
    const [[, only]] = eachCall(['UpdateItem client']);
    await flow.bank.intercepting(only(overtakenBy(() => admin.disableClient(flow.client.id))), () =>
      perform(flow, 'disable'),
    );
    await expectDisabled(flow.client);
  });

  test('is not lifted by an enable that has read the client before it', async () => {
    const flow = await stoppedBy('disable');
    const [[, only]] = eachCall(['UpdateItem client']);
    const overtake = overtakenBy(() => admin.disableClient(flow.client.id));
    expect(await flow.bank.intercepting(only(overtake), () => requests.enable(flow))).toMatchObject({
      status: 409,
      body: { error: 'conflict', error_description: expect.stringMatching(/just disabled or deleted/) },
    });
    await expectDisabled(flow.client);
  });

  test('holds on an instance that has read the client before it, and the announcements after it', async () => {
    const { client, bank: traced } = new Flow(bank, await newParty(bank));
    let release = null;
    const isDisabled = new Promise((resolve) => {
      release = resolve;
    });
    const overtake = overtakenBy(() => admin.disableClient(client.id).then(release), true);
    const intercept = (call) =>
      call.label === 'GetItem client' && !overtake.result ? overtake(call) : isDisabled.then(call.pass);
    const answer = await traced.intercepting(intercept, () => client.clientCredentials());
    for (const each of [answer, await client.clientCredentials()])
      expectError(each, 401, 'invalid_client', /or disabled/);
  });
});

describe('a block of one key', () => {
  const newJwks = (length) => Promise.all(Array.from({ length }, async () => (await newDpopKey()).jwk));
  const block = (caller, jwk) => caller.admin('PUT', '/blocked-keys', { jwk });

  async function expectAllBlocked(answers) {
    expect(answers.map(({ status }) => status)).toEqual(answers.map(() => 200));
    expect(await admin.listBlockedCertificates()).toEqual(expect.arrayContaining(answers.map(({ body }) => body)));
  }

  test('loses none of 20 that are sent at once', async () => {
    const [jwks, operator] = [await newJwks(20), bank.traced()];
    const blocks = () => Promise.all(jwks.map((jwk) => block(operator, jwk)));
    await expectAllBlocked(await onFourInstances(operator, 'PutItem stops', blocks));
  });

  test('lands although others overtake it again and again', async () => {
    const [[own, ...others], operator, answers] = [await newJwks(8), bank.traced(), []];
    async function compete(call) {
      if (call.label === 'PutItem stops' && others.length > 0) answers.push(await block(bank, others.pop()));
      return call.pass();
    }
    answers.push(await operator.intercepting(compete, () => block(operator, own)));
    await expectAllBlocked(answers);
  });
});

test.each([
  ['disable', 'enable'],
  ['block', 'unblock'],
  ['revoke', undefined],
])('%s holds on four instances that have just served the client', async (stop, lift) => {
  const flow = await newHolder();
  const { client, access_token: withoutGrant } = flow;
  const { access_token } = await flow.take(...toTokens);
  const atFour = (label, request) => onFourInstances(flow.bank, label, () => four(request));
  const uses = async () => [
    ...(await atFour('GetItem access', () => client.call(access_token))).map(({ status }) => status === 200),
    ...(await atFour('GetItem stops', () => client.introspect(withoutGrant))).map(({ active }) => active === true),
  ];
  expect(await uses()).toEqual(Array(8).fill(true));
  await perform(flow, stop);
  expect(await uses()).toEqual(Array(8).fill(false));
  if (lift) expect(await perform(flow, lift).then(uses)).toEqual(Array(8).fill(true));
});

describe.each(['revoke', 'erase'])('%s holds against', (stop) => {
  test.each([
    ['resume', ['exchange', 'call']],
    ['exchange', ['call']],
    ['refresh', ['call']],
  ])('the %s in flight, at whichever of its calls it comes', async (name, rest) => {
    // Revoking by client ends all of the client's flows, so they take turns.
    const client = await newPayer(bank, { subject_type: 'pairwise' });
    const undisturbed = await paymentFlow(bank, client).reach(name);
    const labels = await undisturbed.callsOf(() => undisturbed.take(name));
    expect(await undisturbed.getsAccess(...rest)).toBe(true);
    // An instance reads the client and the stops only where it has not got them.
    const calls = eachCall(labels.filter((label) => !/^GetItem (client|stops)$/.test(label)));
    for (const isApplied of [false, true]) {
      for (const [label, only] of calls) {
        const flow = await paymentFlow(bank, client).reach(name);
        const overtake = overtakenBy(() => perform({ ...flow, bank }, stop), isApplied);
        const { status } = await flow.bank.intercepting(only(overtake), () => flow.send(name));
        const outcome = {
          stopped: Boolean(await overtake.result),
          failed: status >= 500,
          access: await flow.getsAccess(...rest),
        };
        expect(outcome, `${label}, applied: ${isApplied}`).toEqual({ stopped: true, failed: false, access: false });
        if (stop === 'erase') erased.push(flow.decision.subject, flow.decision.claims.name);
      }
    }
    expect(await tracesOf(bank, erased)).toEqual([]);
    expect(bank.log('token')).not.toContain('"alert"');
  });
});

test("a customer's first grants at a pairwise client, on four instances at once, agree on one pseudonym", async () => {
  const [person, shared] = [newPerson(), bank.traced()];
  const flows = await four(() => paymentFlow({ ...bank, traced: () => shared }, pairwise, person).reach('resume'));
  await onFourInstances(shared, 'UpdateItem pseudonym', () => Promise.all(flows.map((flow) => flow.take('resume'))));
  const grants = await admin.listGrants({ subject: person.subject });
  expect(grants.map(({ pairwise_subject }) => pairwise_subject)).toEqual(Array(4).fill(grants[0].pairwise_subject));
  expect(grants[0].pairwise_subject).toMatch(/^[\w-]{43}$/);
});

describe.each(Object.entries(faults))(
  '%s, at every attempt, gives a 503, and the request can be repeated:',
  (_fault, fault) => {
    test.concurrent.each(cases)('$name at $label', async (each) => {
      const flow = await each.arrange();
      expectUnavailable(await sendWith(flow, each, fault, Infinity));
      expect((await each.request(flow)).status).toBe(each.success);
      await each.expectEffect(flow);
    });
  },
);

test('no erasure that met a fault has left anything of its customer', async () => {
  expect(await tracesOf(bank, erased)).toEqual([]);
});
