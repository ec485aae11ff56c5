// Each AWS call of each request fails in turn, in each way. The calls are found by running the request, not listed.

import { DeleteItemCommand } from '@aws-sdk/client-dynamodb';
import { describe, expect, test } from 'vitest';
import { messageSigning, newClient, withDpop } from '../support/client.ts';
import { expectError, expectErrorPage } from '../support/expectations.ts';
import { eachCall, Flow, flowTenant, steps, toTokens } from '../support/flow.ts';
import { awaitRoomInMinute } from '../support/minute.ts';
import { startProxied } from '../support/proxied.ts';
import { expectUnavailable, failure, faults, overtakenBy } from './interference.ts';

// The client is not cached here, so reading it is among the calls.
const bank = await startProxied(flowTenant);
const client = await newClient({ scope: 'openid accounts' }, { bank });
const dpopClient = await newClient({ ...messageSigning, ...withDpop, scope: 'openid accounts' }, { bank });

/** Each step, as the given client takes it, with each of its calls. */
async function casesOf(by, names) {
  const cases = [];
  for (const name of names) {
    const flow = await new Flow(bank, by).reach(name);
    const labels = await flow.callsOf(() => flow.take(name));
    cases.push(...eachCall(labels).map(([label, only]) => ({ by, name, label, only })));
  }
  return cases;
}

const cases = [
  ...(await casesOf(client, Object.keys(steps))),
  ...(await casesOf(dpopClient, ['push', 'exchange', 'call'])).filter(({ label }) => label === 'PutItem proof'),
];

/** Sends the step with the fault at the first `times` attempts of the case's call. */
async function sendWith(flow, { name, only }, fault, times = Infinity) {
  let attempts = 0;
  const faulty = (call) => (attempts++ < times ? fault(call) : call.pass());
  const answer = await flow.bank.intercepting(only(faulty), () => flow.send(name));
  expect(attempts, 'the fault was injected').toBeGreaterThan(0);
  return answer;
}

/** The step has had its effect: the flow goes on to a working token, or the token is revoked. */
async function expectEffect(flow, name) {
  if (toTokens.includes(name)) await flow.take(...toTokens.slice(toTokens.indexOf(name) + 1));
  expect((await flow.send('call')).status).toBe(name.startsWith('revoke') ? 401 : 200);
}

test('the requests make at least 50 calls between them', () => {
  expect(cases.length).toBeGreaterThanOrEqual(50);
});

// These come first, since an SDK that has met many lasting faults stops trying again.
describe.each(Object.entries(faults))('%s, once, goes unnoticed:', (_fault, fault) => {
  test.concurrent.each(cases)('$name at $label', async (each) => {
    const flow = await new Flow(bank, each.by).reach(each.name);
    expect((await sendWith(flow, each, fault, 1)).status).toBe(steps[each.name][0]);
    await expectEffect(flow, each.name);
  });
});

describe.each(Object.entries(faults))(
  '%s, at every attempt, gives a 503, and the request can be repeated:',
  (_fault, fault) => {
    test.concurrent.each(cases)('$name at $label', async (each) => {
      const flow = await new Flow(bank, each.by).reach(each.name);
      expectUnavailable(await sendWith(flow, each, fault));
      await flow.take(each.name);
      await expectEffect(flow, each.name);
    });
  },
);

test.each([
  ['resume', 'UpdateItem interaction'],
  ['exchange', 'UpdateItem grant'],
])('a spending write of the %s that lands after its 503 spends nothing', async (name, label) => {
  const flow = await new Flow(bank, client).reach(name);
  const [[, only]] = eachCall([label]);
  const delayed = [];
  expectUnavailable(await sendWith(flow, { name, only }, (call) => delayed.push(call) && faults['a 500'](call)));
  for (const call of delayed) await call.apply();
  await flow.take(name);
  await expectEffect(flow, name);
});

test("a revocation between a code's lost reply and our retry leaves dead tokens", async () => {
  const flow = await new Flow(bank, client).reach('exchange');
  const revoker = Object.assign(new Flow(bank, client), { decision: flow.decision });
  const [[, only]] = eachCall(['UpdateItem grant']);
  const fault = (call) => call.apply().then(() => revoker.take('revokeConsent').then(() => call.response.destroy()));
  expect((await sendWith(flow, { name: 'exchange', only }, fault, 1)).status).toBe(200);
  expect((await flow.send('call')).status).toBe(401);
});

test('none of this was taken for a replay', () => {
  for (const name of ['par', 'resume', 'token', 'introspection', 'revocation', 'accounts']) {
    expect(bank.log(name)).toContain('"outcome":"failed"');
    expect(bank.log(name)).not.toContain('"alert"');
  }
});

describe('what must be refused is not let through by a fault at any call:', () => {
  async function withReplayed(flow, header) {
    const { client: caller } = flow;
    if (header === 'assertion') {
      const assertion = await caller.assertion();
      caller.assertion = () => assertion;
    } else {
      const proofs = new Map();
      const { proof } = caller.dpopKey;
      caller.dpopKey = {
        proof: (claims) => proofs.get(claims.htu) ?? proofs.set(claims.htu, proof(claims)).get(claims.htu),
      };
    }
  }
  const isRefused = ({ status, body }, flow) => status >= 400 || body?.active === false || flow.error !== undefined;

  test.each(
    [
      ['a used assertion', client, 'push', (flow) => withReplayed(flow, 'assertion').then(() => flow.take('push'))],
      [
        'a used assertion',
        client,
        'refresh',
        (flow) => withReplayed(flow, 'assertion').then(() => flow.take('refresh')),
      ],
      ['a used proof', dpopClient, 'call', (flow) => withReplayed(flow, 'proof').then(() => flow.take('call'))],
      ['a resume link whose code is redeemed', client, 'resume', (flow) => flow.take('resume', 'exchange')],
      ['a revoked consent', client, 'decide', (flow) => flow.take('revokeConsent')],
      ['a revoked consent', client, 'resume', (flow) => flow.take('revokeConsent')],
      ['a revoked consent', client, 'exchange', (flow) => flow.take('revokeConsent')],
      ['a used code', client, 'exchange', (flow) => flow.take('exchange')],
      ['a revoked grant', client, 'refresh', (flow) => flow.take('revokeGrant')],
      ['a revoked grant', client, 'call', (flow) => flow.take('revokeGrant')],
      ['a revoked token', client, 'introspect', (flow) => flow.take('revokeToken')],
    ].map(([what, by, name, spoil]) => ({ what, by, name, spoil })),
  )('$what, in the $name', async ({ by, name, spoil }) => {
    async function spoilt() {
      const flow = await new Flow(bank, by).reach(name);
      await spoil(flow);
      return flow;
    }
    const undisturbed = await spoilt();
    const labels = await undisturbed.callsOf(async () => {
      expect(isRefused(await undisturbed.send(name), undisturbed)).toBe(true);
    });
    for (const [label, only] of eachCall(labels)) {
      const flow = await spoilt();
      expect(isRefused(await sendWith(flow, { name, only }, faults['a lost reply']), flow), label).toBe(true);
      expect(isRefused(await flow.send(name), flow), `after ${label}`).toBe(true);
    }
  });
});

describe.concurrent('the answer is our own 503, and not a timeout of the function or the gateway,', () => {
  async function survives(name, fault) {
    const flow = await new Flow(bank, client).reach(name);
    expectUnavailable(await flow.bank.intercepting(fault, () => flow.send(name)));
    await flow.take(name);
    await expectEffect(flow, name);
  }

  test.each(['resume', 'exchange'])('when each call of the %s is answered only at the last moment', (name) => {
    const attempts = new Map();
    return survives(name, async (call) => {
      attempts.set(call.id, (attempts.get(call.id) ?? 0) + 1);
      if (attempts.get(call.id) === 3) setTimeout(call.pass, 1000);
    });
  });

  test('when a reply stops halfway', () =>
    survives('exchange', async (call) => {
      if (call.label !== 'UpdateItem grant' || call.input.UpdateExpression.startsWith('REMOVE')) return call.pass();
      await call.apply();
      call.response.writeHead(200).write('{');
    }));
});

describe('a code whose spending has landed unseen', () => {
  const isRedemption = ({ label, input }) => label === 'UpdateItem grant' && input.UpdateExpression.startsWith('SET');

  test('stays spent if it cannot be given back', async () => {
    const flow = await new Flow(bank, client).reach('exchange');
    const fault = (call) =>
      call.label === 'UpdateItem grant' ? faults[isRedemption(call) ? 'a lost reply' : 'a 500'](call) : call.pass();
    expectUnavailable(await flow.bank.intercepting(fault, () => flow.send('exchange')));
    expect((await flow.send('exchange')).body).toMatchObject({ error: 'invalid_grant' });
  });

  test("is not given back by another request's fault", async () => {
    const flow = await new Flow(bank, client).reach('exchange');
    const rival = Object.assign(new Flow(bank, client), { code: flow.code });
    let won = null;
    async function fault(call) {
      if (!isRedemption(call)) return call.pass();
      won ??= rival.take('exchange');
      await won;
      return faults['a 500'](call);
    }
    expectUnavailable(await flow.bank.intercepting(fault, () => flow.send('exchange')));
    expect((await flow.send('exchange')).body).toMatchObject({ error: 'invalid_grant' });
  });
});

test('a KMS outage burns neither the resume link nor the code', async () => {
  const flow = await new Flow(bank, client).reach('resume');
  const outage = (call) => (call.label === 'Sign' ? faults['a 500'](call) : call.pass());
  for (const name of ['resume', 'exchange']) {
    for (const _ of [1, 2, 3]) expectUnavailable(await flow.bank.intercepting(outage, () => flow.send(name)));
    await flow.take(name);
  }
  await flow.take('call');
  const grants = await bank.adminClient.listGrants({ subject: flow.decision.subject });
  expect(grants.map(({ status }) => status).sort()).toEqual(['active']);
});

describe('a resume that meets a fault', () => {
  const outage = (call) => (call.label === 'Sign' ? faults['a 500'](call) : call.pass());
  const grantsOf = ({ decision }) => bank.adminClient.listGrants({ subject: decision.subject });

  test('can be repeated when the outage has outlasted a code', async () => {
    const flow = await new Flow(bank, client).reach('resume');
    expectUnavailable(await flow.bank.intercepting(outage, () => flow.send('resume')));
    const [{ grant_id }] = await grantsOf(flow);
    await bank.age(`grant#${grant_id}`, 600);
    await flow.take('resume', 'exchange', 'call');
  });

  test('when it repeats an answer leaves that answer as it is', async () => {
    const flow = await new Flow(bank, client).reach('exchange');
    const { code } = flow;
    expectUnavailable(await flow.bank.intercepting(outage, () => flow.send('resume')));
    expect((await flow.take('resume')).code).toBe(code);
  });

  /** The same browser, with its requests told apart. */
  function twinOf({ resume_url, browser }) {
    const twin = Object.assign(new Flow(bank, client), { resume_url });
    for (const [name, value] of browser.cookies) twin.browser.cookies.set(name, value);
    return twin;
  }

  /** A second click gets its code while the first is waiting for KMS in vain. */
  async function overtakenByTwin() {
    const flow = await new Flow(bank, client).reach('resume');
    const twin = twinOf(flow);
    let answered = null;
    async function fault(call) {
      if (call.label === 'Sign') answered ??= twin.take('resume');
      await answered;
      return outage(call);
    }
    expectUnavailable(await flow.bank.intercepting(fault, () => flow.send('resume')));
    return { flow, twin };
  }

  test('leaves the code of a click beside it working, and gives no other once that is redeemed', async () => {
    const { flow, twin } = await overtakenByTwin();
    await twin.take('exchange');
    expectErrorPage(await flow.send('resume'), 'invalid_request', /has redeemed its code/);
    await twin.take('call');
    expect(await grantsOf(flow)).toHaveLength(1);
  });

  test('ends that code before it gives a new one', async () => {
    const { flow, twin } = await overtakenByTwin();
    await flow.take('resume');
    expectError(await twin.send('exchange'), 400, 'invalid_grant', /not one that this server issued/);
    await flow.take('exchange', 'call');
    expect(await grantsOf(flow)).toHaveLength(1);
  });

  test('gives no new one once that grant is revoked', async () => {
    const { flow, twin } = await overtakenByTwin();
    await bank.adminClient.revokeGrants({ grant_id: twin.grantId });
    expectErrorPage(await flow.send('resume'), 'invalid_request', /already finished/);
  });

  test('does not strand the click beside it that it overtakes', async () => {
    const flow = await new Flow(bank, client).reach('resume');
    const twin = twinOf(flow);
    const fail = overtakenBy(() => twin.bank.intercepting(outage, () => twin.send('resume')), false);
    const [[, only]] = eachCall(['UpdateItem interaction']);
    expectUnavailable(await flow.bank.intercepting(only(fail), () => flow.send('resume')));
    await flow.take('resume', 'exchange', 'call');
  });

  test('does not turn a later try back when the record of its fault arrives late', async () => {
    const flow = await new Flow(bank, client).reach('resume');
    const delayed = [];
    const fault = (call) => (call.label === 'Sign' ? outage(call) : delayed.push(call) && call.pass());
    expectUnavailable(await flow.bank.intercepting(fault, () => flow.send('resume')));
    expectUnavailable(await flow.bank.intercepting(outage, () => flow.send('resume')));
    const { code } = await flow.take('resume');
    for (const call of delayed) await call.apply();
    expect((await flow.take('resume')).code).toBe(code);
  });

  test('is not brought back by its writes arriving late', async () => {
    const flow = await new Flow(bank, client).reach('resume');
    const delayed = [];
    const fault = (call) => (call.label === 'Sign' ? outage(call) : delayed.push(call) && call.pass());
    expectUnavailable(await flow.bank.intercepting(fault, () => flow.send('resume')));
    await flow.take('resume', 'exchange');
    for (const call of delayed) await call.apply();
    expectErrorPage(await flow.send('resume'), 'invalid_request', /has redeemed its code/);
  });
});

test("a client's count that cannot be shared refuses the request, and is not lost", async () => {
  await awaitRoomInMinute();
  const flow = new Flow(bank, await newClient({ scope: 'openid accounts' }, { bank }));
  const amounts = [];
  async function fault(call) {
    if (call.label !== 'UpdateItem rate') return call.pass();
    amounts.push(Number(call.input.ExpressionAttributeValues[':operand'].N));
    return faults.throttling(call);
  }
  const answers = [];
  while (new Set(amounts).size < 2 && answers.length < 40)
    answers.push(await flow.bank.intercepting(fault, () => flow.send('push')));
  expectUnavailable(answers.at(-1));
  expect([...new Set(amounts)]).toEqual([10, 11]);
});

describe.each([
  ['resume', 'UpdateItem interaction'],
  ['exchange', 'UpdateItem grant'],
])('an item that TTL deletes during the %s is not made anew', (name, label) => {
  test.each([
    ['by spending it', (call) => call.pass(), 400],
    ['by giving it back', faults['a 500'], 503],
  ])('%s', async (_how, answer, status) => {
    const flow = await new Flow(bank, client).reach(name);
    const [[, only]] = eachCall([label]);
    let pk = null;
    async function expire(call) {
      const { TableName, Key } = call.input;
      pk = Key.pk.S;
      await bank.dynamoDb.send(new DeleteItemCommand({ TableName, Key }));
      return answer(call);
    }
    expect((await sendWith(flow, { name, only }, expire)).status).toBe(status);
    expect(await bank.item(pk)).toBeUndefined();
  });
});

test.each(['assertion', 'proof'])('a mendable refusal whose %s cannot be given back becomes a 503', async (kind) => {
  const flow = new Flow(bank, dpopClient);
  const fault = (call) => (call.label === `DeleteItem ${kind}` ? faults['a 500'](call) : call.pass());
  const request = () => flow.client.clientCredentials({ authorization_details: '[]' });
  expect((await request()).body).toMatchObject({ error: 'invalid_authorization_details' });
  expectUnavailable(await flow.bank.intercepting(fault, request));
});

test.each([
  [503, faults['a 500']],
  [500, async ({ reply }) => reply(failure(400, 'AccessDeniedException'))],
])('a fault beside the spending of an assertion, which gives a %i, leaves it spent', async (status, fault) => {
  const flow = new Flow(bank, client);
  const client_assertion = await flow.client.assertion();
  flow.client.assertion = () => client_assertion;
  const [[, only]] = eachCall(['PutItem request']);
  expect((await sendWith(flow, { name: 'push', only }, fault)).status).toBe(status);
  expect((await flow.send('push')).body).toMatchObject({ error_description: expect.stringMatching(/used before/) });
});
