// How a long list is written and loaded, on a table in memory that counts the calls on their way.

import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { listLoader } from '../../../shared/aws/list-items.ts';
import { listStore } from '../../../shared/aws/list-store.ts';

const url = 'http://ca.example/ca.crl';
const items = new Map();
const seen = { open: 0, most: 0, partsRead: 0, failsAt: Infinity };

async function call(work) {
  seen.most = Math.max(seen.most, ++seen.open);
  await setImmediate();
  seen.open--;
  return work();
}

const put = ({ id }, data) => call(() => Boolean(items.set(id, { data, marks: {} })));
const get = ({ id, sort }) =>
  call(() => {
    if (sort && ++seen.partsRead === seen.failsAt) throw new Error('Throttled');
    return items.get(id);
  });
const table = { put, replace: put, get };

// Enough for 32 parts. The factor is odd, so the values differ, and they lie in no order.
const serialAt = (index) => BigInt.asUintN(64, BigInt(index) * 0x9e3779b97f4a7c15n);
const serials = BigUint64Array.from({ length: 140_000 }, (_, index) => serialAt(index));
const slot = await listStore(table, {}).read(url);
await slot.replace({ heading: {}, serials });

function digestAt(index) {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64BE(serialAt(index));
  return bytes.toString('base64url');
}

test('a long list has each of its entries and no other, and is written and read 16 parts at a time', async () => {
  const [list] = await listLoader(table, [url])();
  const tried = Array.from({ length: 4000 }, (_, index) => index * 37);
  expect(tried.filter((index) => list.has(digestAt(index)) !== index < serials.length)).toEqual([]);
  expect([items.size, seen.most]).toEqual([33, 16]);
});

test('a load that fails halfway keeps what it has read, so that a list of any length gets loaded', async () => {
  const load = listLoader(table, [url]);
  Object.assign(seen, { partsRead: 0, failsAt: 20 });
  await expect(load()).rejects.toThrow('Throttled');
  expect((await load())[0].has(digestAt(1))).toBe(true);
  expect(seen.partsRead).toBe(33);
});

test('a function lets go of the parts that no list has any more', async () => {
  const urls = [url];
  const load = listLoader(table, urls);
  await load();
  urls.pop();
  await load();
  urls.push(url);
  Object.assign(seen, { partsRead: 0, failsAt: Infinity });
  await load();
  expect(seen.partsRead).toBe(32);
});

test('an entry that a list repeats is stored once, so that it cannot overfill its part', async () => {
  const repeating = await listStore(table, {}).read(`${url}2`);
  await repeating.replace({ heading: {}, serials: new BigUint64Array(50_000).fill(7n) });
  // DynamoDB's limit for an item
  expect(Math.max(...[...items.values()].map((item) => JSON.stringify(item).length))).toBeLessThan(400_000);
});
