import cluster from 'node:cluster';
import type { ProofState } from '../../shared/protocol/dpop/proof.ts';
import { hash } from '../../shared/protocol/keys/secrets.ts';
import { inTime } from './in-time.ts';

/** Remembers DPoP proofs (RFC 9449 11.1). Every instance of a service must use the same one. */
export interface ReplayStore {
  /**
   * In one atomic step, stores `key` for at least `seconds` unless it is there already. It gives `true` if this call
   * stored it and `false` if not, and throws if it cannot tell.
   */
  spend(key: string, seconds: number): boolean | Promise<boolean>;
}

/** Covers another instance's slower clock, and the time that a replay takes from its check to the store. */
const marginSeconds = 60;

export function spendingIn(store: ReplayStore, now: () => number, timeoutSeconds: number): ProofState['oneTime'] {
  return (_kind, value, until) => ({
    async spend() {
      const key = hash(JSON.stringify(value));
      const seconds = Math.max(until - now(), 0) + marginSeconds;
      const isNew: unknown = await inTime('The replay store', timeoutSeconds, () => store.spend(key, seconds));
      // A database's own reply, such as an object that counts no rows, would pass for a yes.
      if (typeof isNew !== 'boolean') throw new TypeError("The replay store's spend must give true or false");
      return isNew;
    },
    // Spending is a resource's last check, so nothing comes after it that could take it back.
    undo: async () => undefined,
  });
}

/** By capacity. A service that made a store for each request would otherwise remember no proof at all. */
const remembered = new Map<number, Map<string, number>>();

/**
 * In this process's memory. A proof that it has seen still works once at any other process, and after a restart. When
 * it holds `capacity` proofs, further ones get 503, since forgetting one would allow its replay.
 */
export function singleInstanceReplayStore({ capacity = 100_000 }: { readonly capacity?: number } = {}): ReplayStore {
  if (!Number.isSafeInteger(capacity) || capacity < 1) throw new TypeError('capacity must be a whole number from 1');
  if (cluster.isWorker) {
    throw new TypeError("A cluster's workers share no memory, so each would accept a proof once; give them one store");
  }
  const expiries = remembered.get(capacity) ?? new Map<string, number>();
  remembered.set(capacity, expiries);
  let sweptAt = 0;
  return {
    spend(key, seconds) {
      const now = Math.floor(Date.now() / 1000);
      if (now !== sweptAt) for (const [each, expiry] of expiries) if (expiry < now) expiries.delete(each);
      sweptAt = now;
      if (expiries.has(key)) return false;
      if (expiries.size >= capacity) throw new Error(`it holds ${capacity} proofs, which is its capacity`);
      expiries.set(key, now + seconds);
      return true;
    },
  };
}
