// A client's own rate: FAPI Read and Write 7.4.5 and RFC 9126 2.3.

import type { EndpointName } from '../../tenant/endpoints.ts';
import { OAuthError } from '../input/errors.ts';
import type { Client } from '../state/client-records.ts';
import type { Rate, Rates, Server } from '../state/server.ts';
import { isPublic } from './profile-rules.ts';

/** Adds to the named count for the minute that ends at `until`, and returns the total of all instances. */
export type AddToRate = (counter: string, until: number, amount: number) => Promise<number>;

const largestBatch = 10;

interface Tally {
  shared: number;
  unshared: number;
}

/**
 * A request counts only once its assertion has proved new, and a write after that would be one more round trip. So an
 * instance counts in memory, and shares a batch beside a later request's calls. Each can thus admit a batch too many.
 */
export function rates(add: AddToRate, requestsPerMinute: number, now: () => number): Rates {
  const usual = {
    limit: requestsPerMinute,
    rule: `A client may send this endpoint at most ${requestsPerMinute} requests a minute`,
  };
  let minute = { until: 0, tallies: new Map<string, Tally>() };

  return (counter, { limit, rule } = usual) => {
    const batch = Math.min(Math.ceil(limit / 100), largestBatch);
    const start = now();
    const until = start - (start % 60) + 60;
    if (minute.until !== until) minute = { until, tallies: new Map() };
    const tally = minute.tallies.get(counter) ?? { shared: 0, unshared: 0 };
    minute.tallies.set(counter, tally);

    function check(): void {
      if (tally.shared + tally.unshared < limit) return;
      throw new OAuthError('too_many_requests', rule, {
        headers: { 'retry-after': String(until - start) },
      });
    }

    check();
    return {
      async confirm() {
        const { unshared } = tally;
        if (unshared < batch) return;
        tally.shared = await add(counter, until, unshared);
        tally.unshared -= unshared;
        check();
      },
      count() {
        tally.unshared++;
      },
    };
  };
}

/** Call it once the client's credentials are verified. Nothing, for requests that are not limited. */
export function rateOf(server: Server, client: Client, endpoint: EndpointName, part = 'own'): Rate | undefined {
  // Anyone can speak for a public client, and could use up its rate. Taking access away must always work.
  if (isPublic(client.metadata) || endpoint === 'revocation') return undefined;
  return server.rates(`${endpoint} ${part} ${client.ref.id}`);
}
