import type { FetchDocument } from '../protocol/keys/key-sets.ts';
import type { TenantPolicy } from '../tenant/tenant.ts';
import type { Resolve } from './address-guard.ts';
import { guardedRequests, successful, textOf } from './guarded-request.ts';

/** Anyone can cause a fetch, and an instance that waits for one client's server serves no other client. */
const slowSeconds = 2;
const restSeconds = 20;

export function documentFetcher(outbound: TenantPolicy['outbound'], resolve?: Resolve): FetchDocument {
  const send = guardedRequests(outbound, resolve);
  const restingUntil = new Map<string, number>();

  return async (url, accept, refuse, mostBytes) => {
    const start = Date.now();
    for (const [each, until] of restingUntil) if (until <= start) restingUntil.delete(each);
    if (restingUntil.has(url)) {
      throw refuse(`took over ${slowSeconds} seconds a moment ago, and is left alone for ${restSeconds} seconds`);
    }
    try {
      return await send({ url, headers: { accept } }, (response) => textOf(successful(response), mostBytes), refuse);
    } finally {
      const end = Date.now();
      if (end - start > slowSeconds * 1000) restingUntil.set(url, end + restSeconds * 1000);
    }
  };
}
