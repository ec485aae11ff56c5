// Keeping the stored revocation lists up to date. Whatever goes wrong, the last good list stays.

import type { RevocationPolicy } from '../../tenant/tenant.ts';
import { authoritiesIn, isCurrent } from '../certificates/chain.ts';
import { authorityIdOf } from '../certificates/identifiers.ts';
import { type ListHeading, RefusedList, verifyList } from '../certificates/revocation-list.ts';
import type { RefreshedList, RevocationList } from '../input/admin-types.ts';
import type { Server } from '../state/server.ts';
import type { ListStore, StoredList } from '../state/stop-records.ts';
import { untilLanded } from '../state/until-landed.ts';
import { isStale } from './stops.ts';

/** What the function that reads the lists has beside the server. */
export interface ListReader {
  readonly server: Server;
  readonly policy: RevocationPolicy;
  readonly store: ListStore;
  /** Throws a `RefusedList` for any failure. */
  readonly download: (url: string) => Promise<Buffer>;
  /** Runs one piece of work at a time, since reading a long list would make another's calls to the store time out. */
  readonly inTurn: <Result>(work: () => Promise<Result>) => Promise<Result>;
}

export async function describeList({ server, policy, store }: ListReader, url: string): Promise<RevocationList> {
  const { list } = await store.read(url);
  if (!list) return { url, status: 'unread' };
  const { issuer, entries, this_update, next_update } = list;
  const status = isStale(list, policy, server.now()) ? 'stale' : 'current';
  return { url, status, issuer, entries, this_update, next_update };
}

/** Anyone on the way can serve another list that is properly signed: an older one, or one for other certificates. */
function checkSuccessor({ tenant, now }: Server, stored: StoredList, next: ListHeading): void {
  if (next.authority !== stored.authority) {
    const isRetired = !authoritiesIn(tenant.truststore).some(
      (each) => authorityIdOf(each) === stored.authority && isCurrent(each, now()),
    );
    if (isRetired) return;
    throw new RefusedList(`is from another CA or key than the last good list, which was from ${stored.issuer}`);
  }
  if (next.scope !== stored.scope) throw new RefusedList('covers other certificates than the last good list');
  // RFC 5280 5.2.3
  const step = next.number && stored.number ? BigInt(next.number) - BigInt(stored.number) : 0n;
  const isNewer =
    next.this_update > stored.this_update ? step >= 0n : next.this_update === stored.this_update && step > 0n;
  if (!isNewer) throw new RefusedList('is not newer than the last good list, by its date and number');
}

async function update({ server, store }: ListReader, url: string, bytes: Buffer): Promise<'updated' | 'unchanged'> {
  const { heading, read } = verifyList(bytes, url, server.tenant.truststore, server.now());
  return untilLanded('this list', async () => {
    const { list, replace } = await store.read(url);
    if (list?.digest === heading.digest) return 'unchanged';
    if (list) checkSuccessor(server, list, heading);
    return (await replace(read())) ? 'updated' : undefined;
  });
}

async function settle(reader: ListReader, url: string, download: Promise<Buffer>): Promise<RefreshedList> {
  const updating = download.then((bytes) => update(reader, url, bytes));
  const outcome = await updating.then(
    (result) => ({ result }),
    (error: unknown) => {
      if (!(error instanceof RefusedList)) throw error;
      return { result: 'refused', reason: `The list ${error.message}` } as const;
    },
  );
  // After a refusal too, since the run that stored the last good list may have ended before this step.
  await reader.store.announce(url);
  return { ...(await describeList(reader, url)), ...outcome };
}

export async function refreshList(reader: ListReader, url: string): Promise<RefreshedList> {
  const download = reader.download(url);
  // Before its turn, so that a slow CA holds up no other.
  await Promise.allSettled([download]);
  return reader.inTurn(() => settle(reader, url, download));
}
