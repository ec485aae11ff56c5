// A tenant with one backend, and clients that call it.

import { createServer } from 'node:https';
import { buffer } from 'node:stream/consumers';
import * as oidc from 'openid-client';
import { issueCertificate } from '../local/certificates.ts';
import { listen } from '../local/listener.ts';
import { driverFor } from './driver.ts';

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
    lifetimes: { accessToken: 3600 },
    limits: { requestsPerMinute: 1_000_000 },
    backends: [{ path: '/api', url: `https://localhost:${port}`, scope: 'accounts' }],
  });
  server.setSecureContext(await issueCertificate({ subject: 'CN=localhost', use: 'server', issuer: tenant.ca }));
  const drive = await driverFor(tenant, tenant);

  async function newCaller() {
    const { config, tokens } = await drive();
    return async (path, body) => {
      const url = new URL(path, tenant.accountsUrl);
      const response = await oidc.fetchProtectedResource(config, tokens.access_token, url, body ? 'POST' : 'GET', body);
      await response.arrayBuffer();
      if (response.status !== 200) throw new Error(`${path} answered ${response.status}`);
    };
  }
  return { tenant, newCaller };
}
