import type { KeyHolder } from '../../tenant/tenant.ts';
import { OAuthError, type Refuse } from '../input/errors.ts';
import type { KeySet } from './left-out.ts';

/** A stranger can name any kid, so fetches ahead of time, or after a failure, are rationed: a few, then one at a time. */
const spareFetches = 3;
const secondsPerSpareFetch = 10;
const mostEntries = 1000;
/** Room for the most keys, each with a chain of certificates. */
const mostBytes = 1_048_576;
/** Of all the sets that an instance keeps, so that clients with large ones cannot fill its memory. */
const mostKeptLength = 16 * mostBytes;

interface Entry {
  latest?: { readonly keySet: KeySet; readonly expiresAt: number; readonly length: number };
  /** Why the last fetch failed, if it did. */
  failure?: OAuthError;
  /** When all spare fetches will be available again. */
  restoredAt: number;
}

function takeSpareFetch(entry: Entry, now: number): boolean {
  if (entry.restoredAt > now + (spareFetches - 1) * secondsPerSpareFetch) return false;
  entry.restoredAt = Math.max(entry.restoredAt, now) + secondsPerSpareFetch;
  return true;
}

/** Keys given by value, and keys fetched from a `jwks_uri`, which a warm function keeps for `lifetime` seconds. */
export function keySets(fetchDocument: FetchDocument, lifetime: number, now: () => number): KeySets {
  const entries = new Map<string, Entry>();

  function entryFor(key: string): Entry {
    const entry = entries.get(key) ?? { restoredAt: 0 };
    entries.delete(key);
    entries.set(key, entry);
    const [leastRecent = key] = entries.keys();
    if (entries.size > mostEntries) entries.delete(leastRecent);
    return entry;
  }

  function forgetLeastRecent(): void {
    let length = 0;
    for (const entry of [...entries.values()].reverse()) {
      length += entry.latest?.length ?? 0;
      if (length > mostKeptLength) entry.latest = undefined;
    }
  }

  async function fetchInto(entry: Entry, url: string, refuse: Refuse): Promise<KeySet> {
    const expiresAt = now() + lifetime;
    try {
      const text = await fetchDocument(url, 'application/jwk-set+json, application/json', refuse, mostBytes);
      // Only now, so that an instance which fetches no keys starts without it.
      const { parseFetchedKeySet } = await import('./key-set-schema.ts');
      const keySet = parseFetchedKeySet(text, refuse);
      entry.latest = { keySet, expiresAt, length: text.length };
      entry.failure = undefined;
      forgetLeastRecent();
      return keySet;
    } catch (error) {
      if (error instanceof OAuthError) entry.failure = error;
      throw error;
    }
  }

  return {
    async search(name, { jwks = { keys: [] }, jwks_uri }, pick, refuse) {
      if (jwks_uri === undefined) return pick(jwks);
      // By name too, so that one client cannot use up another's fetches by registering its URL.
      const entry = entryFor(JSON.stringify([name, jwks_uri]));
      const kept = entry.latest && now() < entry.latest.expiresAt ? entry.latest.keySet : undefined;
      const found = kept && (await pick(kept));
      if (found !== undefined) return found;
      const isDue = !kept && !entry.failure;
      if (isDue || takeSpareFetch(entry, now())) return pick(await fetchInto(entry, jwks_uri, refuse));
      if (entry.failure) throw entry.failure;
      return undefined;
    },
  };
}

/** The text at a URL that a client or the tenant has registered. Throws what `refuse` makes of any failure. */
export type FetchDocument = (url: string, accept: string, refuse: Refuse, mostBytes?: number) => Promise<string>;

export type PickKey<Found> = (keySet: KeySet) => Found | undefined | Promise<Found | undefined>;

export interface KeySets {
  /** What `pick` finds among the keys of the named holder. Fetched keys that yield nothing are fetched again. */
  search<Found>(name: string, holder: KeyHolder, pick: PickKey<Found>, refuse: Refuse): Promise<Found | undefined>;
}
