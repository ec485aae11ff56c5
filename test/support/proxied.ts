import { randomUUID } from 'node:crypto';
import { afterAll } from 'vitest';
import { Browser } from '../../local/demo/browser.ts';
import { signedCall } from '../../sdk/admin-call.ts';
import { throughProxy } from './aws-proxy.ts';
import { startTenant } from './tenants.ts';

/** A tenant whose AWS calls go through a proxy. It stops with the test file. */
export async function startProxied(changes) {
  const interceptors = new Map();
  const startAws = throughProxy(async (call) => (interceptors.get(call.trace) ?? call.pass)(call));
  const bank = await startTenant(changes, { startAws });
  afterAll(bank.stop);

  /** The bank as one caller sees it, who can have the AWS calls of its own requests, and of no others, intercepted. */
  function traced() {
    const trace = `Root=${randomUUID()}`;
    const tag = (init = {}) => ({
      ...init,
      headers: { ...Object.fromEntries(new Headers(init.headers)), 'x-amzn-trace-id': trace },
    });
    let retryAfter = null;
    async function fetch(url, init) {
      const response = await bank.fetchWith()(url, tag(init));
      retryAfter = response.headers.get('retry-after');
      return response;
    }
    return {
      ...bank,
      send: (url, init) => bank.send(url, tag(init)),
      newBrowser: () => new Browser(fetch),
      async admin(...call) {
        const answer = await signedCall({ ...bank.access, fetch }, ...call);
        return { ...answer, headers: new Headers(retryAfter ? { 'retry-after': retryAfter } : {}) };
      },
      async intercepting(intercept, requests) {
        interceptors.set(trace, intercept);
        try {
          return await requests();
        } finally {
          interceptors.delete(trace);
        }
      },
    };
  }
  return { ...bank, traced };
}
