import { serialBytes } from '../protocol/certificates/identifiers.ts';
import type { VerifiedList } from '../protocol/certificates/revocation-list.ts';
import { hash, newId } from '../protocol/keys/secrets.ts';
import type { Server } from '../protocol/state/server.ts';
import type { ListStore } from '../protocol/state/stop-records.ts';
import type { Item } from './item.ts';
import { type Head, headKey, inBatches, type Part, partIndexOf, partKey } from './list-items.ts';
import type { Table } from './table.ts';

/** On average, which makes an item of at most about 90 KB. */
const mostInPart = 8192;

/** Their number is a power of two, so that it seldom changes. */
function partsOf(serials: BigUint64Array): Part[] {
  const count = 2 ** Math.ceil(Math.log2(Math.max(1, serials.length / mostInPart)));
  const groups = Array.from({ length: count }, (): bigint[] => []);
  for (const serial of serials.toSorted()) {
    const group = groups[partIndexOf(serial, count)] as bigint[];
    if (group.at(-1) !== serial) group.push(serial);
  }
  return groups.map((group) => {
    const bytes = Buffer.alloc(group.length * serialBytes);
    for (const [index, serial] of group.entries()) bytes.writeBigUInt64BE(serial, index * serialBytes);
    return { serials: bytes.toString('base64') };
  });
}

export function listStore(table: Table, { stops, now }: Server): ListStore {
  async function replace(url: string, read: Item<Head> | undefined, verified: VerifiedList): Promise<boolean> {
    const earlier = read?.data.parts ?? [];
    const added: [string, Part][] = [];
    const parts = partsOf(verified.serials).map((part, index) => {
      const digest = hash(part.serials);
      if (earlier[index]?.digest === digest) return earlier[index];
      const id = newId();
      added.push([id, part]);
      return { id, digest };
    });
    await inBatches(added, ([id, part]) => table.put(partKey(id), part));
    const head: Head = { list: { ...verified.heading, entries: verified.serials.length }, parts };
    if (!(await table.replace(headKey(url), head, {}, read?.marks))) return false;
    // Not deleted, since an instance may be loading them. One that is missed here only takes up room.
    const dropped = earlier.filter((part) => !parts.includes(part));
    await Promise.allSettled(dropped.map(({ id }) => table.mark(partKey(id), { usedUntil: now() })));
    return true;
  }

  return {
    async read(url) {
      const item = await table.get<Head>(headKey(url));
      return { list: item?.data.list, replace: (verified) => replace(url, item, verified) };
    },
    async announce(url) {
      const { revision, announced } = (await table.get(headKey(url)))?.marks ?? {};
      if (revision === undefined || revision === announced) return;
      await stops.announce();
      await table.mark(headKey(url), { set: { announced: revision } });
    },
  };
}
