// A refresh that fails at each of its AWS calls, or meets another refresh, leaves one whole list and never an older one.

import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { throughProxy } from '../support/aws-proxy.ts';
import { eachCall } from '../support/flow.ts';
import { headOf, reading, refresh, take, verdictOn, verdicts } from '../support/list-reading.ts';
import { startProxied } from '../support/proxied.ts';
import { issue, newAuthority, newSerial, startListServer } from '../support/revocation-lists.ts';
import { startTenant } from '../support/tenants.ts';

const site = await startListServer();
afterAll(site.close);

const ca = newAuthority();
// Enough for two parts.
const list = site.listOf(ca).revoke(Array.from({ length: 8200 }, () => ({ serial: newSerial() })));
const bank = await startProxied(reading([ca], [list]));

const failure = (status, __type) => ({ status, text: JSON.stringify({ __type }) });
const newSerials = () => Array.from({ length: 30 }, () => ({ serial: newSerial() }));

/** Publishes a list that changes both parts. Returns a certificate that is new on it. */
function change() {
  const certificate = issue({ issuer: ca });
  list.revoke(certificate, newSerials());
  return certificate;
}

/** The stored list's number, once it is seen to have all its entries, in parts that are not due to be deleted. */
async function wholeList() {
  const head = JSON.parse((await bank.item(headOf(list))).data.S);
  const parts = await Promise.all(head.parts.map(({ id }) => bank.item(`crl#${id}`, 'part')));
  for (const part of parts) expect(Object.keys(part).sort()).toEqual(['data', 'pk', 'sk', 'v']);
  const bytes = parts.map(({ data }) => Buffer.from(JSON.parse(data.S).serials, 'base64'));
  expect(Buffer.concat(bytes).length / 8).toBe(head.list.entries);
  return Number(head.list.number);
}

/** Every function reads one of these. */
const counts = () =>
  Promise.all([0, 1, 2, 3].map(async (index) => Number((await bank.item(`stops#${index}`)).tally.N)));

function refreshWith(intercept) {
  const traced = bank.traced();
  return traced.intercepting(intercept, () => refresh(traced, list));
}

const labels = [];
change();
await refreshWith((call) => labels.push(call.label) && call.pass());

test('a refresh writes the parts, then the list, and announces it last', () => {
  expect(labels.filter((label) => !label.startsWith('Get'))).toEqual([
    ...Array(3).fill('PutItem crl'),
    ...Array(2).fill('UpdateItem crl'),
    ...Array(4).fill('UpdateItem stops'),
    'UpdateItem crl',
  ]);
});

const faults = {
  throttling: async ({ reply }) => reply(failure(400, 'ThrottlingException')),
  'a 500': async ({ reply }) => reply(failure(500, 'InternalServerError')),
  'a lost reply': ({ apply, response }) => apply().then(() => response.destroy()),
};

async function refreshWithFault(only, fault, times = Infinity) {
  let attempts = 0;
  const answer = await refreshWith(only((call) => (attempts++ < times ? fault(call) : call.pass())));
  expect(attempts, 'the fault was injected').toBeGreaterThan(0);
  return answer;
}

async function expectInForce(certificate, countsBefore) {
  expect(await wholeList()).toBe(list.number);
  for (const [index, count] of (await counts()).entries()) expect(count).toBeGreaterThan(countsBefore[index]);
  expect(await verdictOn(bank, certificate)).toBe(verdicts.revoked);
}

// These come first, since an SDK that has met many lasting faults stops trying again.
describe.each(Object.entries(faults).slice(1))('%s, once, goes unnoticed:', (_name, fault) => {
  test.each(eachCall(labels))('at %s', async (_label, only) => {
    const [certificate, earlier] = [change(), await counts()];
    expect((await refreshWithFault(only, fault, 1)).body.result).toBe('updated');
    await expectInForce(certificate, earlier);
  });
});

describe('two refreshes at once', () => {
  const isHeadWrite = ({ label, input }) => label === 'PutItem crl' && input.Item.sk.S === '-';

  /** Starts a refresh, and lets `meanwhile` run before its first write of the list itself is applied, or after. */
  function overtaken(meanwhile, moment = 'before') {
    let isFirst = true;
    return refreshWith(async (call) => {
      if (!isHeadWrite(call)) return call.pass();
      if (isFirst && moment === 'after') await call.apply();
      // The SDK's further attempts wait too.
      isFirst = false;
      await meanwhile();
      return call.pass();
    });
  }

  function once(work) {
    let started = null;
    return () => {
      started ??= work();
      return started;
    };
  }

  test.each(['before', 'after'])('keep the newer list, where that lands %s the older', async (moment) => {
    const earlier = await counts();
    change();
    let certificate = null;
    const newer = once(() => {
      certificate = change();
      return take(bank, list);
    });
    const { body } = await overtaken(newer, moment);
    expect(body).toMatchObject({ result: 'refused', reason: expect.stringMatching(/is not newer/) });
    await expectInForce(certificate, earlier);
  });

  test('keep the newer list, where that has to be written again', async () => {
    const earlier = await counts();
    change();
    const older = list.next({ number: list.number });
    const certificate = change();
    const { body } = await overtaken(once(() => take(bank, { url: site.publish(older, list.url) })));
    expect(body.result).toBe('updated');
    await expectInForce(certificate, earlier);
  });

  test('of one list store it once', async () => {
    const [certificate, earlier] = [change(), await counts()];
    expect((await overtaken(once(() => take(bank, list)))).body.result).toBe('unchanged');
    await expectInForce(certificate, earlier);
  });

  test('both announce, although the first notes its announcement after the second has stored its list', async () => {
    change();
    let [certificate, earlier] = [];
    const unannounced = once(async () => {
      [certificate, earlier] = [change(), await counts()];
      await refreshWith((call) => (call.label === 'UpdateItem stops' ? faults['a 500'](call) : call.pass()));
    });
    await refreshWith(async (call) => {
      if (call.input.UpdateExpression?.includes('announced')) await unannounced();
      return call.pass();
    });
    expect((await refresh(bank, list)).body.result).toBe('unchanged');
    await expectInForce(certificate, earlier);
  });
});

test('late duplicates of all the writes of two refreshes do not bring an older list back', async () => {
  const calls = [];
  for (const _ of [1, 2]) {
    change();
    await refreshWith((call) => calls.push(call) && call.pass());
  }
  const [certificate, earlier] = [change(), await counts()];
  await take(bank, list);
  for (const call of calls) await call.apply();
  await expectInForce(certificate, earlier);
});

test('a list that was stored is announced by the next run, even if that run is refused', async () => {
  const [certificate, earlier] = [change(), await counts()];
  await refreshWith((call) => (call.label === 'UpdateItem stops' ? faults['a 500'](call) : call.pass()));
  site.publish(undefined, list.url);
  expect((await refresh(bank, list)).body.result).toBe('refused');
  await expectInForce(certificate, earlier);
});

describe('a request that cannot load a new list', () => {
  async function verdictWith(certificate, intercept) {
    const traced = bank.traced();
    return traced.intercepting(
      (call) => (call.label === 'GetItem crl' && call.input.Key.sk.S === 'part' ? intercept(call) : call.pass()),
      () => verdictOn(traced, certificate),
    );
  }

  test.each([
    ['cannot be read', faults['a 500'], /^503 /],
    ['is missing', async ({ reply }) => reply({ status: 200, text: '{}' }), /^500 /],
  ])('fails while a part %s, and the next request has the list', async (_name, fault, verdict) => {
    const certificate = change();
    await take(bank, list);
    expect(await verdictWith(certificate, fault)).toMatch(verdict);
    expect(await verdictOn(bank, certificate)).toBe(verdicts.revoked);
  });

  test('finds the parts of a list that is replaced while it loads', async () => {
    const certificate = change();
    await take(bank, list);
    let replacing = null;
    const verdict = await verdictWith(certificate, async (call) => {
      replacing ??= change() && take(bank, list);
      await replacing;
      return call.pass();
    });
    expect(verdict).toBe(verdicts.revoked);
  });
});

describe.each(Object.entries(faults))('%s, at every attempt, leaves a whole list for the next run:', (_name, fault) => {
  test.each(eachCall(labels))('at %s', async (label, only) => {
    const [number, earlier, certificate] = [await wholeList(), await counts(), change()];
    const { status } = await refreshWithFault(only, fault);
    // These two only let the dropped parts expire.
    expect(status).toBe(/^UpdateItem crl( \(2\))?$/.test(label) ? 200 : 503);
    expect([number, list.number]).toContain(await wholeList());
    expect((await refresh(bank, list)).body.result).toMatch(/^(updated|unchanged)$/);
    await expectInForce(certificate, earlier);
  });
});

test('a CA that never ends its answer is given up on', async () => {
  site.publish((response) => response.writeHead(200).write('0'), list.url);
  expect((await refresh(bank, list)).body.reason).toBe('The list did not answer within 15 seconds');
  await wholeList();
});

test('a scheduled run stores one list at a time, goes on past those that fail, and the alarm counts each', async () => {
  const lists = Array.from({ length: 6 }, () => site.listOf(ca));
  const order = [];
  const startAws = throughProxy((call) => {
    const { pk } = call.input.Key ?? call.input.Item ?? {};
    if (pk?.S !== order.at(-1) && lists.some((each) => pk?.S === headOf(each))) order.push(pk.S);
    const isFirstFive = lists.slice(0, 5).some((each) => call.input.Item?.pk.S === headOf(each));
    return isFirstFive ? faults['a 500'](call) : call.pass();
  });
  const other = await startTenant(reading([ca], lists), { startAws });
  onTestFinished(other.stop);
  expect(order.sort()).toEqual(lists.map(headOf).sort());
  for (const [index, { url }] of lists.entries()) {
    const outcome = index < 5 ? 'failed' : 'allowed';
    await other.expectLogged('revocation-lists', { event: 'crl.refresh', route: 'schedule', crl: url, outcome });
  }
});

test('a CA that is slow to answer holds up no other list of the run', async () => {
  const [slow, quick] = [site.listOf(ca), site.listOf(ca)];
  let release = null;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  site.publish((response) => released.then(() => response.end(slow.next())), slow.url);
  const startAws = throughProxy(async (call) => {
    await call.pass();
    if (call.input.Item?.pk.S === headOf(quick)) release();
  });
  const other = await startTenant(reading([ca], [slow, quick]), { startAws });
  onTestFinished(other.stop);
  expect((await other.adminClient.listRevocationLists()).map(({ status }) => status)).toEqual(['current', 'current']);
});
