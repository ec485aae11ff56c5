import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { bankEndpoints } from '../../local/demo/bank/endpoints.ts';
import { Browser } from '../../local/demo/browser.ts';
import { endpoints } from '../../shared/tenant/endpoints.ts';
import { bank } from '../support/bank.ts';
import { newClient } from '../support/client.ts';
import { completed, encoded, keepSecretsOf, transmit } from '../support/draft.ts';
import { reading } from '../support/list-reading.ts';
import { mutate, mutations } from '../support/mutation.ts';
import { forSome } from '../support/properties.ts';
import { startWithProvider } from '../support/provider.ts';
import { newAuthority, startListServer } from '../support/revocation-lists.ts';
import { startService } from '../support/service.ts';
import { stopRequests } from '../support/stop-requests.ts';
import { startTenant } from '../support/tenants.ts';
import { demoRequests, externalLoginRequests, upstreamLoginRequests } from '../support/valid-requests.ts';

const site = await startListServer();
const list = site.listOf(newAuthority());
const backend = { path: '/api', url: (await startService()).url, scope: 'accounts', allowClientCredentials: true };
const [external, upstream, stopping] = await Promise.all([
  startTenant({
    // No redirect to it is followed.
    login: { type: 'external', url: 'https://login.example/start' },
    backends: [backend],
    claims: { name: 'See your name' },
    authorizationDetails: { statement: { description: 'See this statement', loa: 2, fields: { Month: '{month}' } } },
  }),
  startWithProvider(),
  startTenant(reading([list.authority], [list])),
]);
afterAll(() => Promise.all([external.stop(), upstream.stop(), stopping.stop(), site.close()]));

const caller = await newClient({}, { bank: external });
const { access_token } = (await caller.clientCredentials({ scope: 'accounts' })).body;
const proxied = () => ({
  url: `${external.mtlsOrigin}/api/payments`,
  identity: caller.keys,
  headers: { authorization: `Bearer ${access_token}` },
  json: { amount: '1.00' },
});

const cases = [
  [external, { backend: { 'a payment': { status: 200, draft: proxied } } }],
  [bank, demoRequests],
  [external, await externalLoginRequests(external)],
  [upstream, await upstreamLoginRequests(upstream)],
  [stopping, await stopRequests(stopping, list)],
].flatMap(([tenant, requests]) =>
  Object.entries(requests).flatMap(([endpoint, byName]) =>
    Object.entries(byName).map(([name, request]) => ({ tenant, endpoint, name, ...request })),
  ),
);

const table = { ...endpoints, ...bankEndpoints, backend: { paths: ['/api/payments'] } };

/** The gateway hangs up on a longer head, which can cut its own answer short. */
const fitsGateway = ({ path, headers }) => path.length + headers.flat().join(': ').length < 10_000;

/** It fails at the first 5xx, wherever among the redirects that comes. */
function watchfulBrowser(tenant, cookies = [], change) {
  const browser = new Browser(async (url, init) => {
    const response = await tenant.fetchWith()(url, init);
    expect(response.status, `${new URL(url).pathname} after ${change}`).toBeLessThan(500);
    return response;
  });
  for (const [name, value] of cookies) browser.cookies.set(name, value);
  return browser;
}

test('every endpoint has a valid request to start from', () => {
  expect(new Set(cases.map(({ endpoint }) => endpoint))).toEqual(new Set(Object.keys(table)));
});

describe.each(cases)('$endpoint, $name', ({ tenant, endpoint, status, leadsTo, isSlow, draft: newDraft, onward }) => {
  async function fresh() {
    const draft = completed(await newDraft());
    keepSecretsOf(tenant, draft);
    return draft;
  }

  test('succeeds as it is', async () => {
    const draft = await fresh();
    expect(table[endpoint].paths).toContain(new URL(draft.url).pathname);
    const answer = await transmit(tenant, encoded(tenant, draft));
    expect(answer.status, answer.text).toBe(status);
    expect(answer.headers.location).toEqual(leadsTo && expect.stringContaining(leadsTo));
    const last = await onward?.(answer, watchfulBrowser(tenant, draft.browser?.cookies, 'no change'));
    expect(last?.status ?? 200).toBeLessThan(500);
  });

  // The runs can be raised far past what the usual time limit allows.
  test('gets no 5xx once mutated', { timeout: 3_600_000 }, () =>
    forSome(isSlow ? 0.02 : 0.1, fc.array(mutations, { minLength: 1, maxLength: 2 }), async (chosen) => {
      const draft = await fresh();
      const change = chosen.map((mutation) => mutate(draft, mutation)).join(', ');
      const request = encoded(tenant, draft);
      fc.pre(fitsGateway(request));
      const answer = await transmit(tenant, request);
      expect(answer.status, change).toBeLessThan(500);
      if (answer.status !== status) return;
      const last = await onward?.(answer, watchfulBrowser(tenant, draft.browser?.cookies, change));
      expect(last?.status ?? 200, `the last request after ${change}`).toBeLessThan(500);
    }),
  );
});
