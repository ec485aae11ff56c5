import { randomInt } from 'node:crypto';
import type { BlockedKey } from '../protocol/input/admin-types.ts';
import type { BlockedKeyStore, Stops, StopWatch } from '../protocol/state/stop-records.ts';
import { together } from '../protocol/state/together.ts';
import type { Key } from './item.ts';
import { listLoader } from './list-items.ts';
import type { Table } from './table.ts';

/** Each counts the announcements. Every request reads one, and DynamoDB gives one key only 3,000 reads a second. */
const counters = 4;
const counterKey = (index: number): Key => ({ kind: 'stops', id: String(index) });
const blockedKey: Key = { kind: 'stops', id: 'keys' };

interface Blocked {
  readonly keys: readonly BlockedKey[];
}

export function blockedKeyStore(table: Table): BlockedKeyStore {
  return {
    async read() {
      const item = await table.get<Blocked>(blockedKey);
      return { keys: item?.data.keys ?? [], save: (keys) => table.replace(blockedKey, { keys }, {}, item?.marks) };
    },
  };
}

/** A tenant that has never stopped anything has no counter, and its instances load nothing. */
export function stopWatch(table: Table, listUrls: readonly string[]): StopWatch {
  const own = counterKey(randomInt(counters));
  const loadLists = listLoader(table, listUrls);
  let known: Stops = { blockedKeys: new Set(), lists: [] };
  let announcements = 0;
  let refreshing: Promise<void> | undefined;

  async function catchUp(): Promise<void> {
    const { tally = 0 } = (await table.get(own)) ?? {};
    if (tally === announcements) return;
    const [{ keys }, lists] = await together([blockedKeyStore(table).read(), loadLists()]);
    known = {
      blockedKeys: new Set(
        keys.flatMap(({ key_id, certificate = key_id, jkt = key_id }) => [key_id, certificate, jkt]),
      ),
      lists,
    };
    announcements = tally;
  }

  return {
    known: () => known,
    refresh() {
      refreshing ??= catchUp().finally(() => {
        refreshing = undefined;
      });
      return refreshing;
    },
    async announce() {
      await together(Array.from({ length: counters }, (_, index) => table.count(counterKey(index), undefined)));
    },
  };
}
