// The cache of clients belongs to one warm instance and to the clock, so it is tested with both in hand.

import { expect, onTestFinished, test, vi } from 'vitest';
import { clientStore } from '../../../shared/aws/client-store.ts';

/** Tells whether finding the client at that second costs a read. */
function instance() {
  const clock = vi.spyOn(Date, 'now');
  onTestFinished(() => clock.mockRestore());
  const get = vi.fn(async () => ({ data: {}, marks: { generation: 'first' } }));
  const nothing = {};
  const clients = clientStore({ get }, { known: () => nothing, refresh: async () => undefined }, 30);
  return async (id, second) => {
    clock.mockReturnValue(second * 1000);
    get.mockClear();
    await clients.find(id);
    return get.mock.calls.length > 0;
  };
}

test('a client is read again after 30 seconds, however often it calls, and when the clock jumps back', async () => {
  const isRead = instance();
  expect([await isRead('a', 100), await isRead('a', 129), await isRead('a', 130)]).toEqual([true, false, true]);
  expect(await isRead('a', 100)).toBe(true);
});

test('a client that has stopped calling is dropped, even behind one that still calls', async () => {
  const isRead = instance();
  await isRead('busy', 100);
  await isRead('idle', 100);
  await isRead('recent', 120);
  await isRead('busy', 130);
  // Back to a time at which both would be fresh, if they were kept.
  expect([await isRead('recent', 120), await isRead('idle', 120)]).toEqual([false, true]);
});
