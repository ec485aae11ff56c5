// A client's own server hurts only that client.

import { expect, onTestFinished, test, vi } from 'vitest';
import { documentFetcher } from '../../shared/outbound/fetch-document.ts';
import { bank } from '../support/bank.ts';
import { newClient } from '../support/client.ts';
import { expectError } from '../support/expectations.ts';
import { startSite } from '../support/site.ts';

const site = await startSite();
const { jwks } = bank.clients[0].metadata;
const publishing = (page) => newClient({ jwks: undefined, jwks_uri: site.publish(page) });
const neighbour = await publishing(jwks);

test("while one client's jwks_uri holds six instances, another client on the same host is served", async () => {
  const held = [];
  const slow = await publishing((response) => held.push(response));
  const waiting = Promise.all(Array.from({ length: 6 }, () => slow.clientCredentials()));
  await expect.poll(() => held.length, { timeout: 30_000 }).toBe(6);
  expect((await neighbour.clientCredentials()).status).toBe(200);
  expect(held.filter(({ closed }) => !closed).length, 'without waiting for them to end').toBeGreaterThan(0);
  for (const answer of await waiting) expectError(answer, 401, 'invalid_client', /did not answer within 3 seconds/);

  // Those instances now refuse that client without waiting.
  for (const _ of held)
    expectError(await slow.clientCredentials(), 401, 'invalid_client', /left alone|within 3 seconds/);
  expect(held.length).toBeLessThanOrEqual(7);
  expect((await neighbour.clientCredentials()).status).toBe(200);
});

test('a jwks_uri that never stops sending is cut off', async () => {
  const chunk = Buffer.alloc(65_536, ' ');
  let sent = 0;
  const huge = await publishing((response) => {
    const pour = () => {
      do sent += chunk.length;
      while (response.write(chunk));
    };
    response.on('drain', pour);
    pour();
  });
  expectError(await huge.clientCredentials(), 401, 'invalid_client', /answered with more than 1048576 bytes/);
  expect(sent, 'no more than the sockets buffer').toBeLessThan(2 ** 26);
  expect((await neighbour.clientCredentials()).status).toBe(200);
});

test('a URL that took over 2 seconds, even to succeed, is left alone for 20, and no other is', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  const pass = (milliseconds) => vi.setSystemTime(Date.now() + milliseconds);
  const taking = (milliseconds) => site.publish((response) => pass(milliseconds) && response.end('answered'));
  const [slow, justInTime] = [taking(2001), taking(2000)];
  const fetchDocument = documentFetcher({ privateHosts: ['localhost'], truststore: [bank.ca.cert] });
  const fetch = (url) => fetchDocument(url, '*/*', (reason) => new Error(reason)).catch(({ message }) => message);

  expect([await fetch(slow), await fetch(justInTime), await fetch(justInTime)]).toEqual(Array(3).fill('answered'));
  pass(15_999);
  expect(await fetch(slow)).toBe('took over 2 seconds a moment ago, and is left alone for 20 seconds');
  pass(1);
  expect([await fetch(slow), site.visitsTo(slow)]).toEqual(['answered', 2]);
});
