import type { IncomingMessage } from 'node:http';
import type { FetchDocument } from '../protocol/keys/key-sets.ts';
import type { TenantPolicy } from '../tenant/tenant.ts';
import { FetchFailure, type Resolve } from './address-guard.ts';
import { guardedRequests, textOf } from './guarded-request.ts';

/** Anyone can cause a fetch, and an instance that waits for one client's server serves no other client. */
const slowSeconds = 2;
const restSeconds = 20;

function documentIn(response: IncomingMessage): Promise<string> {
  const { statusCode = 0 } = response;
  if (statusCode === 200) return textOf(response);
  const isRedirect = statusCode >= 300 && statusCode < 400;
  throw new FetchFailure(`answered with status ${statusCode}${isRedirect ? ', and no redirect is followed' : ''}`);
}

export function documentFetcher(outbound: TenantPolicy['outbound'], resolve?: Resolve): FetchDocument {
  const send = guardedRequests(outbound, resolve);
  const restingUntil = new Map<string, number>();

  return async (url, accept, refuse) => {
    const start = Date.now();
    for (const [each, until] of restingUntil) if (until <= start) restingUntil.delete(each);
    if (restingUntil.has(url)) {
      throw refuse(`took over ${slowSeconds} seconds a moment ago, and is left alone for ${restSeconds} seconds`);
    }
    try {
      return await send({ url, headers: { accept } }, documentIn, refuse);
    } finally {
      const end = Date.now();
      if (end - start > slowSeconds * 1000) restingUntil.set(url, end + restSeconds * 1000);
    }
  };
}
