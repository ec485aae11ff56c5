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

/** Each load reads only those parts that the last one did not have. */
export function listLoader(table: Table, urls: readonly string[]): () => Promise<LoadedList[]> {
  const kept = new Map<string, ReadonlyMap<string, Buffer>>();

  async function readPart(id: string): Promise<Buffer> {
    const item = await table.get<Part>(partKey(id));
    if (!item) throw new Error('A part of a revocation list is missing from the table');
    return Buffer.from(item.data.serials, 'base64');
  }

  async function load(url: string): Promise<LoadedList[]> {
    const head = (await table.get<Head>(headKey(url)))?.data;
    if (!head) return [];
    const byId = new Map(
      await together(head.parts.map(async ({ id }) => [id, kept.get(url)?.get(id) ?? (await readPart(id))] as const)),
    );
    kept.set(url, byId);
    const parts = [...byId.values()];
    function has(digest: string): boolean {
      const serial = Buffer.from(digest, 'base64url').readBigUInt64BE();
      return includes(parts[partIndexOf(serial, parts.length)] as Buffer, serial);
    }
    return [{ ...head.list, url, has }];
  }

  return async () => (await together(urls.map(load))).flat();
}
