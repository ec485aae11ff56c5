// The proxy holds the calls that decide each race until four have come. An instance serves one request at a time, so
// those are four separate instances, and none has seen another's write.

import { describe, expect, test } from 'vitest';
import { certificateJwk } from '../../local/client-keys.ts';
import { formOf } from '../../local/demo/browser.ts';
import { currentOtp } from '../../local/demo/users.ts';
import { sha256 } from '../support/bank.ts';
import { Client, messageSigning, newClient, readWrite, signIn, withDpop } from '../support/client.ts';
import { expectError, expectErrorPage, expectRefusal } from '../support/expectations.ts';
import { eachCall, Flow, flowTenant, toTokens } from '../support/flow.ts';
import { startProxied } from '../support/proxied.ts';
import { expectUnavailable, faults, onFourInstances, overtakenBy } from './interference.ts';

const bank = await startProxied(flowTenant);
const profiles = ['fapi1-advanced', readWrite.fapi_profile];
const sandbox = await startProxied({
  profiles,
  scopes: {
    accounts: { description: 'See your accounts', loa: 2, profiles },
    payments: { description: 'Make payments', loa: 3, profiles },
  },
});
const client = await newClient({ scope: 'openid accounts' }, { bank });
const fifty = (make) => Promise.all(Array.from({ length: 50 }, make));

function tally(answers) {
  const statuses = {};
  for (const { status } of answers) statuses[status] = (statuses[status] ?? 0) + 1;
  return statuses;
}

describe('of 50 uses at once, one succeeds:', () => {
  test('a code, and the replays then revoke what it gave', async () => {
    const flow = await new Flow(bank, client).reach('exchange');
    const answers = await onFourInstances(flow.bank, 'UpdateItem grant', () => fifty(() => flow.send('exchange')));
    // The first write of all is a redemption, since a replay revokes only after one.
    expect(tally(answers)).toEqual({ 200: 1, 400: 49 });
    expect((await flow.send('call')).status).toBe(401);
  });

  test('a request URI, in 50 sign-ins', async () => {
    const first = await new Flow(bank, client).take('push');
    const flows = [];
    while (flows.length < 50) {
      const flow = Object.assign(new Flow(bank, client), { ...first, browser: first.bank.newBrowser() });
      flows.push(await flow.take('authorize', 'decide'));
    }
    const resumes = () => Promise.all(flows.map((flow) => flow.send('resume')));
    expect(tally(await onFourInstances(first.bank, 'UpdateItem request', resumes))).toEqual({ 303: 1, 400: 49 });
    await flows.find(({ code }) => code).take('exchange', 'call');
  });

  test('an assertion', async () => {
    const { bank: traced, client: caller } = new Flow(bank, client);
    const client_assertion = await caller.assertion();
    const uses = () => fifty(() => caller.clientCredentials({ client_assertion }));
    expect(tally(await onFourInstances(traced, 'PutItem assertion', uses))).toEqual({ 200: 1, 401: 49 });
  });

  test('a DPoP proof, at the token endpoint and at a resource', async () => {
    const holder = await newClient({ ...messageSigning, ...withDpop, scope: 'openid accounts' }, { bank });
    const flow = await new Flow(bank, holder).reach('call');
    const [caller, { dpopKey }] = [flow.client, holder];

    const headers = { dpop: dpopKey.proof({ htu: `${bank.mtlsOrigin}/token` }) };
    const refreshes = () => fifty(() => caller.refresh(flow.refresh_token, {}, { headers }));
    expect(tally(await onFourInstances(flow.bank, 'PutItem proof', refreshes))).toEqual({ 200: 1, 400: 49 });

    const dpop = dpopKey.proof({ htm: 'GET', htu: bank.accountsUrl, ath: sha256(flow.access_token) });
    const calls = () => fifty(() => caller.call(flow.access_token, { headers: { dpop } }));
    expect(tally(await onFourInstances(flow.bank, 'PutItem proof', calls))).toEqual({ 200: 1, 401: 49 });
  });

  test('a one-time code, in 50 sign-ins', async () => {
    const traced = sandbox.traced();
    const { metadata, keys } = await newClient({}, { bank: sandbox });
    const customer = await sandbox.newCustomer();
    const url = await new Client(sandbox, metadata, keys).byValueUrl({ scope: 'openid payments' });
    const visits = [];
    while (visits.length < 50) {
      const browser = traced.newBrowser();
      visits.push([browser, await browser.press(await browser.open(url), 'sign-in', customer)]);
    }
    const otp = currentOtp(customer);
    const entries = () => Promise.all(visits.map(([browser, page]) => browser.press(page, 'sign-in', { otp })));
    const pages = await onFourInstances(traced, 'PutItem otp', entries);
    expect(pages.filter(({ html }) => html.includes('id="approve"'))).toHaveLength(1);
    // The rest are wrong, or past the account's attempts.
    expect(pages.filter(({ status }) => status === 400 || status === 429)).toHaveLength(49);
  });
});

describe('clicks at once in one browser are one:', () => {
  const four = (make) => Promise.all([0, 1, 2, 3].map(make));

  test('50 resumes give one code, of one grant', async () => {
    const flow = await new Flow(bank, client).reach('resume');
    const resumes = () => fifty(() => flow.browser.request(flow.resume_url));
    const pages = await onFourInstances(flow.bank, 'UpdateItem interaction', resumes);
    const responses = await Promise.all(pages.map((page) => client.responseIn(page)));
    const [code, ...others] = new Set(responses.map(({ parameters }) => parameters.code));
    expect(others).toEqual([]);
    await Object.assign(flow, { code }).take('exchange', 'call');
    expect(await bank.adminClient.listGrants({ subject: flow.decision.subject })).toHaveLength(1);
  });

  test('decisions that differ in their times each get a resume URL that works', async () => {
    const flow = await new Flow(bank, client).reach('decide');
    const { decision, interaction } = flow;
    const decisions = () =>
      four((later) => flow.bank.admin('PUT', interaction, { ...decision, auth_time: decision.auth_time + later }));
    const codes = new Set();
    for (const { body } of await onFourInstances(flow.bank, 'UpdateItem interaction', decisions)) {
      codes.add((await Object.assign(flow, body).take('resume')).code);
    }
    expect([...codes]).toEqual([expect.stringMatching(/^code/)]);
  });

  test('of decisions for different customers, only one does', async () => {
    const flow = await new Flow(bank, client).reach('decide');
    const decisions = () =>
      four((n) => flow.bank.admin('PUT', flow.interaction, { ...flow.decision, subject: `c${n}` }));
    expect(tally(await onFourInstances(flow.bank, 'UpdateItem interaction', decisions))).toEqual({ 200: 1, 409: 3 });
  });

  test('a one-time code is not taken for used', async () => {
    const traced = sandbox.traced();
    const [browser, customer] = [traced.newBrowser(), await sandbox.newCustomer()];
    const url = await (await newClient({}, { bank: sandbox })).byValueUrl({ scope: 'openid payments' });
    const page = await browser.press(await browser.open(url), 'sign-in', customer);
    const otp = currentOtp(customer);
    const pages = await onFourInstances(traced, 'PutItem otp', () =>
      four(() => browser.press(page, 'sign-in', { otp })),
    );
    expect(pages.filter(({ html }) => html.includes('id="approve"'))).toHaveLength(4);
  });
});

test('a resume URL that reaches another browser ends the resume that is in flight', async () => {
  const flow = await new Flow(bank, client).reach('resume');
  const forward = overtakenBy(() => bank.newBrowser().request(flow.resume_url), false);
  const answer = await flow.bank.intercepting(
    (call) => (call.label === 'UpdateItem interaction' ? forward(call) : call.pass()),
    () => flow.send('resume'),
  );
  expectErrorPage(answer, 'invalid_request', /already finished/);
  expect(await bank.adminClient.listGrants({ subject: flow.decision.subject })).toMatchObject([{ status: 'revoked' }]);
});

test('a resume URL that reaches another browser ends the repeat of the decision that is in flight', async () => {
  const flow = await new Flow(bank, client).reach('resume');
  const forward = overtakenBy(() => bank.newBrowser().request(flow.resume_url), false);
  const { status, body } = await flow.bank.intercepting(
    (call) => (call.label === 'UpdateItem interaction' ? forward(call) : call.pass()),
    () => flow.send('decide'),
  );
  expect([status, body.error]).toEqual([409, 'conflict']);
});

describe('an access token beside the code', () => {
  const response_type = 'code id_token token';

  /** A customer who has allowed. `resume` is that browser following the resume URL, with its AWS calls intercepted. */
  async function allowed() {
    const [keys] = sandbox.clients;
    const jwks = { keys: [...keys.metadata.jwks.keys, certificateJwk(keys)] };
    const by = await newClient({ ...readWrite, response_types: [response_type], jwks }, { bank: sandbox });
    const [browser, customer] = [sandbox.newBrowser(), await sandbox.newCustomer()];
    const page = await signIn(browser, await browser.open(await by.byValueUrl({ response_type })), customer);
    const { action, fields } = formOf(page, 'approve');
    const { location } = await browser.request(action, fields);
    function resume(intercept = (call) => call.pass()) {
      const traced = sandbox.traced();
      const tab = traced.newBrowser();
      for (const [name, value] of browser.cookies) tab.cookies.set(name, value);
      return traced.intercepting(intercept, () => tab.request(location));
    }
    return { by, customer, resume };
  }

  test('is never followed by one of a second grant, although a click beside it meets a fault', async () => {
    const { by, resume } = await allowed();
    let twin = null;
    async function fault(call) {
      if (call.label !== 'Sign') return call.pass();
      twin ??= resume();
      await twin;
      return faults['a 500'](call);
    }
    expectUnavailable(await resume(fault));
    const { code, access_token } = (await by.responseIn(await twin)).parameters;
    // This could have been a payment, although the code is not redeemed.
    expect((await by.call(access_token)).status).toBe(200);
    expect((await by.responseIn(await resume())).parameters.code).toBe(code);
  });

  test('is withheld when a revocation has missed its grant', async () => {
    const { by, customer, resume } = await allowed();
    const revoke = overtakenBy(() => sandbox.adminClient.revokeGrants({ subject: customer.subject }), false);
    const page = await resume((call) => (call.label === 'PutItem customer' ? revoke(call) : call.pass()));
    expectRefusal(await by.responseIn(page), 'access_denied', /revoked or ended/);
  });
});

describe('a revocation that has returned', () => {
  /** It comes when the resume has read the withdrawals, and has not listed the grant yet. */
  function resumeMissing(flow, revocation) {
    const revoker = Object.assign(new Flow(bank, client), { decision: flow.decision });
    let [reads, haveRead] = [0, null];
    const revoked = new Promise((resolve) => {
      haveRead = resolve;
    }).then(() => revoker.take(revocation));
    async function hold(call) {
      if (/^PutItem (customer|consent)$/.test(call.label)) await revoked;
      call.reply(await call.apply());
      if (call.label === 'GetItem withdrawn' && ++reads === 2) haveRead();
    }
    return flow.bank.intercepting(hold, () => flow.take('resume'));
  }

  test.each(['revokeConsent', 'revokeCustomer'])('and that the resume missed stops the exchange: %s', async (name) => {
    const flow = await new Flow(bank, client).reach('resume');
    await resumeMissing(flow, name);
    expectError(await flow.send('exchange'), 400, 'invalid_grant', /already used or revoked/);
    expect(await bank.adminClient.listGrants({ grant_id: flow.grantId })).toMatchObject([{ status: 'revoked' }]);
  });

  test.each(['revokeToken', 'revokeGrant', 'revokeConsent', 'revokeCustomer'])(
    'holds on four instances that have just accepted the token: %s',
    async (revocation) => {
      const flow = await new Flow(bank, client).reach('call');
      const four = (name) =>
        onFourInstances(flow.bank, 'GetItem access', () => Promise.all([1, 2, 3, 4].map(() => flow.send(name))));
      const uses = async () => [tally(await four('call')), (await four('introspect')).map(({ body }) => body.active)];
      expect(await uses()).toEqual([{ 200: 4 }, [true, true, true, true]]);
      await flow.take(revocation);
      expect(await uses()).toEqual([{ 401: 4 }, [false, false, false, false]]);
    },
  );

  test.each([
    ['refresh', 'revokeGrant', ['call']],
    ['refresh', 'revokeConsent', ['call']],
    ['exchange', 'revokeConsent', ['call']],
    ['exchange', 'revokeCustomer', ['refresh']],
    ['resume', 'revokeConsent', ['exchange', 'call']],
    ['resume', 'revokeCustomer', ['exchange', 'call']],
  ])('holds against the %s in flight, at whichever of its calls it comes: %s', async (name, revocation, rest) => {
    const undisturbed = await new Flow(bank, client).reach(name);
    const labels = await undisturbed.callsOf(() => undisturbed.take(name));
    expect(await undisturbed.getsAccess(...rest)).toBe(true);
    // The bank's revocation comes before the call is applied, or between that and its answer.
    for (const isApplied of [false, true]) {
      for (const [label, only] of eachCall(labels)) {
        const flow = await new Flow(bank, client).reach(name);
        const revoker = Object.assign(new Flow(bank, client), {
          decision: flow.decision,
          refresh_token: flow.refresh_token,
        });
        let revoked = null;
        const overtake = async (call) => {
          const answer = isApplied && (await call.apply());
          revoked ??= revoker.take(revocation);
          await revoked;
          call.reply(answer || (await call.apply()));
        };
        const { status } = await flow.bank.intercepting(only(overtake), () => flow.send(name));
        const outcome = {
          revoked: Boolean(await revoked),
          failed: status >= 500,
          access: await flow.getsAccess(...rest),
        };
        expect(outcome, `${label}, applied: ${isApplied}`).toEqual({ revoked: true, failed: false, access: false });
      }
    }
  });

  test('of a customer stops the sign-ins that began before it, even when an earlier one arrives once more', async () => {
    const first = new Flow(bank, client);
    const arriveAgain = await first.duplicatesOf(() => first.take('revokeCustomer'));
    const flow = await Object.assign(new Flow(bank, client), { decision: first.decision }).reach('resume');
    await flow.take('revokeCustomer');
    await arriveAgain();
    expect((await flow.take('resume')).error).toBe('access_denied');
    // One that begins after it, however soon, is the customer's own new wish.
    await flow.take('revokeCustomer', ...toTokens, 'call');
  });

  test('is not reported as a replay of the code that it overtakes', async () => {
    const flow = await new Flow(bank, client).reach('exchange');
    const revoker = Object.assign(new Flow(bank, client), { decision: flow.decision });
    const overtake = (call) => (call.label === 'Sign' ? revoker.take('revokeConsent').then(call.pass) : call.pass());
    const { status, headers } = await flow.bank.intercepting(overtake, () => flow.send('exchange'));
    const interaction_id = headers.get('x-fapi-interaction-id');
    await bank.expectLogged('token', { interaction_id, error: 'invalid_grant' });
    const line = bank
      .log('token')
      .split('\n')
      .find((each) => each.includes(interaction_id));
    expect([status, JSON.parse(line).alert]).toEqual([400, undefined]);
  });

  test.each([
    ['exchange', 'revokeToken'],
    ['exchange', 'revokeGrant'],
    ['resume', 'revokeGrant'],
  ])('is not undone when the writes of the %s arrive once more: %s', async (name, revocation) => {
    const flow = await new Flow(bank, client).reach(name);
    const arriveAgain = await flow.duplicatesOf(() => flow.take(name));
    await flow.take(...(name === 'resume' ? ['exchange'] : []), 'call', revocation);
    await arriveAgain();
    expect((await flow.send('call')).status).toBe(401);
  });
});
