// A tenant with one backend, and clients that call it.

import { createServer } from 'node:https';
import { buffer } from 'node:stream/consumers';
import * as oidc from 'openid-client';
import { issueCertificate } from '../local/certificates.ts';
import { Browser } from '../local/demo/browser.ts';
import { finishAuthorization } from '../local/demo/client/authorization.ts';
import { bindingOf, connectRelyingParty } from '../local/demo/relying-party.ts';
import { listen } from '../local/listener.ts';
import { tlsFetch } from '../local/tls-fetch.ts';

const profiles = ['fapi1-advanced', 'fapi2'];
const accounts = JSON.stringify({ accounts: Array.from({ length: 40 }, (_, id) => ({ id, name: 'Current account' })) });

/** Returns a function that gets a customer's token, and with it one that calls the backend. Any refusal throws. */
export async function startWithBackend(start, onStop) {
  const server = createServer(async (request, response) => {
    const body = await buffer(request);
    response.writeHead(200, { 'content-type': 'application/json' }).end(body.length > 0 ? body : accounts);
  });
  const { port, close } = await listen(server, 0);
  onStop(close);
  const tenant = await start({
    profiles,
    scopes: { accounts: { description: 'See your accounts', loa: 2, profiles } },
    lifetimes: { accessToken: 3600 },
    limits: { requestsPerMinute: 1_000_000 },
    backends: [{ path: '/api', url: `https://localhost:${port}`, scope: 'accounts' }],
  });
  server.setSecureContext(await issueCertificate({ subject: 'CN=localhost', use: 'server', issuer: tenant.ca }));
  const browserFetch = tlsFetch(tenant.ca.cert);
  const parties = {};
  for (const binding of ['certificate', 'dpop']) {
    parties[binding] = await connectRelyingParty(
      tenant,
      tenant.clients.find((each) => bindingOf(each) === binding),
    );
  }

  async function newCaller(binding = 'certificate') {
    const { connection, authorize } = parties[binding];
    const { url, pending } = await authorize('openid accounts');
    const browser = new Browser(browserFetch);
    const resume = await tenant.signIn(browser, (await browser.request(url.href)).location);
    const tokens = await finishAuthorization(
      connection,
      pending,
      new Request((await browser.request(resume)).location),
    );
    const { config, options } = connection;
    return async (path, body) => {
      const url = new URL(path, tenant.accountsUrl);
      const response = await oidc.fetchProtectedResource(
        config,
        tokens.access_token,
        url,
        body ? 'POST' : 'GET',
        body,
        undefined,
        options,
      );
      await response.arrayBuffer();
      if (response.status !== 200) throw new Error(`${path} answered ${response.status}`);
    };
  }
  return { tenant, newCaller };
}
