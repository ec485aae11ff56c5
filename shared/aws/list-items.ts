// How a revocation list lies in the table, and how an instance loads it. Every later version must still read this.

import { serialBytes } from '../protocol/certificates/identifiers.ts';
import { hash } from '../protocol/keys/secrets.ts';
import type { LoadedList, StoredList } from '../protocol/state/stop-records.ts';
import { together } from '../protocol/state/together.ts';
import type { Key } from './item.ts';
import type { Table } from './table.ts';

/** Replacing it is the one write that changes a list. Its parts are written first, and never change. */
export interface Head {
  readonly list: StoredList;
  readonly parts: readonly { readonly id: string; readonly digest: string }[];
}

/** The digests of some serial numbers, sorted and joined, in base64. */
export interface Part {
  readonly serials: string;
}

export const headKey = (url: string): Key => ({ kind: 'crl', id: hash(url) });
export const partKey = (id: string): Key => ({ kind: 'crl', id, sort: 'part' });

/** By the digest alone, so that a new entry changes one part. */
export function partIndexOf(serial: bigint, parts: number): number {
  return Number(serial % BigInt(parts));
}

function includes(sorted: Buffer, serial: bigint): boolean {
  let [low, high] = [0, sorted.length / serialBytes];
  while (low < high) {
    const middle = (low + high) >> 1;
    const found = sorted.readBigUInt64BE(middle * serialBytes);
    if (found === serial) return true;
    if (found < serial) low = middle + 1;
    else high = middle;
  }
  return false;
}

/** A call's time runs while it waits for a connection, so hundreds at once would all time out. */
const callsAtOnce = 16;

export async function inBatches<Item>(items: readonly Item[], call: (item: Item) => Promise<void>): Promise<void> {
  for (let start = 0; start < items.length; start += callsAtOnce) {
    await together(items.slice(start, start + callsAtOnce).map(call));
  }
}

/** Each load reads only those parts that the last one did not have, even where that one failed halfway. */
export function listLoader(table: Table, urls: readonly string[]): () => Promise<LoadedList[]> {
  const kept = new Map<string, Buffer>();

  async function readPart(id: string): Promise<void> {
    const item = await table.get<Part>(partKey(id));
    if (!item) throw new Error('A part of a revocation list is missing from the table');
    kept.set(id, Buffer.from(item.data.serials, 'base64'));
  }

  async function readHead(url: string): Promise<(Head & { url: string })[]> {
    const item = await table.get<Head>(headKey(url));
    return item ? [{ ...item.data, url }] : [];
  }

  return async () => {
    const heads = (await together(urls.map(readHead))).flat();
    const ids = new Set(heads.flatMap(({ parts }) => parts.map(({ id }) => id)));
    for (const id of kept.keys()) if (!ids.has(id)) kept.delete(id);
    const missing = [...ids].filter((id) => !kept.has(id));
    await inBatches(missing, readPart);
    return heads.map(({ list, url, parts }) => {
      const sorted = parts.map(({ id }) => kept.get(id));
      function has(digest: string): boolean {
        const serial = Buffer.from(digest, 'base64url').readBigUInt64BE();
        return includes(sorted[partIndexOf(serial, sorted.length)] as Buffer, serial);
      }
      return { ...list, url, has };
    });
  };
}
