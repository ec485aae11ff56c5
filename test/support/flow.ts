import { randomUUID } from 'node:crypto';
import { expect } from 'vitest';
import { now } from './bank.ts';
import { Client } from './client.ts';

const profiles = ['fapi1-advanced', 'fapi2-message-signing'];

export const flowTenant = {
  login: { type: 'external', url: 'https://login.bank.example/' },
  profiles,
  scopes: { accounts: { description: 'See your accounts', loa: 2, profiles } },
};

const jarm = { response_type: 'code', response_mode: 'jwt' };

/** By name and in order: the status of success, the request, and what later steps need of its answer. */
export const steps = {
  push: [201, ({ client, request }) => client.push({ ...jarm, ...request }), ({ body }) => body],
  authorize: [
    303,
    ({ client, browser, request_uri }) => browser.request(client.authorizeUrl({ request_uri })),
    ({ location }) => ({ interaction: `/interactions?id=${new URL(location).searchParams.get('interaction')}` }),
  ],
  read: [200, ({ bank, interaction }) => bank.admin('GET', interaction)],
  decide: [200, ({ bank, interaction, decision }) => bank.admin('PUT', interaction, decision), ({ body }) => body],
  resume: [
    303,
    ({ browser, resume_url }) => browser.request(resume_url),
    async (page, { client }) => {
      const { code, error } = (await client.responseIn(page)).parameters;
      return { code, error };
    },
  ],
  exchange: [200, ({ client, code }) => client.redeem(code), ({ body }) => body],
  call: [200, ({ client, access_token }) => client.call(access_token)],
  refresh: [200, ({ client, refresh_token }) => client.refresh(refresh_token), ({ body }) => body],
  introspect: [200, ({ client, access_token }) => client.post('/introspect', { token: access_token })],
  revokeToken: [200, ({ client, access_token }) => client.post('/revoke', { token: access_token })],
  revokeGrant: [200, ({ client, refresh_token }) => client.post('/revoke', { token: refresh_token })],
  revokeConsent: [200, ({ bank, decision }) => bank.admin('DELETE', `/grants?consent_id=${decision.consent_id}`)],
  revokeCustomer: [200, ({ bank, decision }) => bank.admin('DELETE', `/grants?subject=${decision.subject}`)],
};

export const toTokens = ['push', 'authorize', 'read', 'decide', 'resume', 'exchange'];

/** The steps that must come before this one. */
export const before = (name) => (toTokens.includes(name) ? toTokens.slice(0, toTokens.indexOf(name)) : toTokens);

/** One authorization at a proxied `flowTenant`, a request at a time. Any step can be repeated. */
export class Flow {
  constructor(proxied, { metadata, keys, dpopKey }) {
    this.bank = proxied.traced();
    this.client = Object.assign(new Client(this.bank, metadata, keys), { dpopKey });
    this.browser = this.bank.newBrowser();
    this.decision = {
      approved: true,
      subject: randomUUID(),
      consent_id: randomUUID(),
      acr: proxied.metadata.acr_values_supported[0],
      auth_time: now(),
      scopes: ['openid', 'accounts'],
    };
  }

  /** Returns the answer, whatever it is. */
  async send(name) {
    const [success, request, keep] = steps[name];
    const answer = await request(this);
    if (answer.status === success) Object.assign(this, await keep?.(answer, this));
    return answer;
  }

  /** Each must succeed. */
  async take(...names) {
    for (const name of names) {
      const { status, body, html } = await this.send(name);
      expect(status, `${name}: ${JSON.stringify(body) ?? html}`).toBe(steps[name][0]);
    }
    return this;
  }

  /** The rest of the flow, as far as it gets. True if it ends with access. */
  async getsAccess(...names) {
    for (const name of names) if ((await this.send(name)).status !== 200) return false;
    return true;
  }

  get grantId() {
    return this.code.split('.')[1];
  }

  reach(name) {
    return this.take(...before(name));
  }

  /** The labels of the AWS calls that `requests` makes. */
  async callsOf(requests) {
    const labels = [];
    await this.bank.intercepting((call) => labels.push(call.label) && call.pass(), requests);
    return labels;
  }

  /** Returns a function that makes the AWS calls of `requests` arrive once more. */
  async duplicatesOf(requests) {
    const calls = [];
    await this.bank.intercepting((call) => calls.push(call) && call.pass(), requests);
    return async () => {
      for (const call of calls) await call.apply();
    };
  }
}

/** For each of these labels, its name and an interceptor-maker that picks that call, in all its attempts, and no other. */
export function eachCall(labels) {
  // Only every tenth request shares its count, so that call has a test of its own.
  const regular = labels.filter((label) => label !== 'UpdateItem rate');
  return regular.map((label, index) => {
    const position = regular.slice(0, index).filter((each) => each === label).length;
    const only = (intercept) => {
      const ids = [];
      return (call) => {
        if (call.label === label && !ids.includes(call.id)) ids.push(call.id);
        return call.id === ids[position] ? intercept(call) : call.pass();
      };
    };
    return [position > 0 ? `${label} (${position + 1})` : label, only];
  });
}
