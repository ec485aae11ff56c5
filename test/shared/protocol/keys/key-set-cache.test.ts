// The rationing of fetches belongs to one warm instance and to the clock, so it is tested with both in hand.

import { expect, test, vi } from 'vitest';
import { OAuthError } from '../../../../shared/protocol/input/errors.ts';
import { keySets } from '../../../../shared/protocol/keys/key-sets.ts';
import { bank } from '../../../support/bank.ts';

const [key] = bank.clients[0].metadata.jwks.keys;
const refuse = (reason) => new OAuthError('invalid_client', reason);

function instance() {
  const world = { time: 1_000_000, published: ['old'] };
  const fetchDocument = vi.fn(async () => {
    if (!world.published) throw refuse('is down');
    return JSON.stringify({ keys: world.published.map((kid) => ({ ...key, kid })) }).padEnd(world.bytes ?? 0);
  });
  const cache = keySets(fetchDocument, 300, () => world.time);
  const has = async (kid, name = 'client') => {
    const pick = ({ keys }) => keys.find((each) => each.kid === kid);
    return (await cache.search(name, { jwks_uri: 'https://client.example/jwks' }, pick, refuse)) !== undefined;
  };
  return { world, has, fetches: () => fetchDocument.mock.calls.length };
}

test('a removed key stops working after 300 seconds, and until then costs no fetch', async () => {
  const { world, has, fetches } = instance();
  await has('old');
  world.published = ['new'];
  world.time += 299;
  expect([await has('old'), fetches()]).toEqual([true, 1]);
  world.time += 1;
  expect([await has('old'), fetches()]).toEqual([false, 2]);
});

test('unknown kids cause three fetches, and then one every 10 seconds', async () => {
  const { world, has, fetches } = instance();
  await has('old');
  for (let count = 0; count < 50; count++) await has(`unknown-${count}`);
  expect(fetches()).toBe(4);
  world.published = ['old', 'new'];
  world.time += 9;
  expect([await has('old'), await has('new')]).toEqual([true, false]);
  expect(await has('new', 'another client')).toBe(true);
  world.time += 1;
  expect(await has('new')).toBe(true);
});

test('a jwks_uri that is down is tried at the same rate, and old keys do not outlive their time', async () => {
  const { world, has, fetches } = instance();
  await has('old');
  world.published = undefined;
  await expect(has('unknown')).rejects.toThrow('is down');
  expect(await has('old')).toBe(true);
  world.time += 300;
  for (let count = 0; count < 50; count++) await expect(has('old')).rejects.toThrow('is down');
  expect(fetches()).toBe(5);
  world.published = ['old'];
  world.time += 10;
  expect(await has('old')).toBe(true);
});

test('an instance keeps the keys of the thousand holders that it saw last', async () => {
  const { world, has, fetches } = instance();
  world.published = [];
  for (let count = 0; count <= 1000; count++) await has('old', `client-${count}`);
  world.published = ['old'];
  for (let count = 0; count < 5; count++) await has('unknown', 'client-0');
  expect(fetches()).toBe(1001 + 4);
});

test('an instance keeps 16 MiB of key sets, and forgets those that it used longest ago', async () => {
  const { world, has, fetches } = instance();
  world.bytes = 2 ** 20;
  for (let count = 0; count <= 16; count++) await has('old', `client-${count}`);
  expect([await has('old', 'client-1'), fetches()]).toEqual([true, 17]);
  expect([await has('old', 'client-0'), fetches()]).toEqual([true, 18]);
});
