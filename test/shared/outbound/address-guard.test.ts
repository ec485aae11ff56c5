// The resolver is injected and node:https is replaced, so no test here can open a connection.

import { EventEmitter } from 'node:events';
import { request as send } from 'node:https';
import { beforeEach, expect, test, vi } from 'vitest';
import { documentFetcher } from '../../../shared/outbound/fetch-document.ts';

vi.mock('node:https', () => ({
  request: vi.fn(() => {
    const request = Object.assign(new EventEmitter(), { end: () => request, destroy: () => undefined });
    queueMicrotask(() => request.emit('error', { code: 'WOULD_CONNECT' }));
    return request;
  }),
}));
beforeEach(() => vi.clearAllMocks());

const answer = (addresses) => addresses.map((address) => ({ address, family: address.includes(':') ? 6 : 4 }));
const publicAddresses = ['93.184.215.14', '2606:2800:21f:cb07::1'];

function fetchWith(resolve, url = 'https://client.example/jwks', privateHosts = []) {
  const fetchDocument = documentFetcher({ privateHosts, truststore: [] }, resolve);
  return fetchDocument(url, '*/*', (reason) => new Error(reason)).catch((error) => error.message);
}

const resolving = (...addresses) => vi.fn(async () => answer(addresses));

async function expectRefused(outcome, reason = /unknown, or is private/) {
  expect(await outcome).toMatch(reason);
  expect(send).not.toHaveBeenCalled();
}

test.each([
  ...['0.0.0.0', '127.0.0.1', '10.0.0.1', '172.16.0.1', '192.168.0.1', '169.254.0.1', '100.64.0.1', '198.18.0.1'],
  ...['224.0.0.1', '255.255.255.255', '::', '::1', 'fe80::1', 'fd00::1', 'fec0::1', 'ff02::1'],
  ...['::ffff:10.0.0.1', '::a00:1', '64:ff9b::a00:1', '2002:a00:1::1', '2001::1'],
])('a name that resolves to %s is refused, even beside a public address', async (address) => {
  await expectRefused(fetchWith(resolving(address)));
  await expectRefused(fetchWith(resolving(publicAddresses[0], address)));
});

test.each(['10.0.0.1', '0xa.1', '167772161', '012.0.0.1', '[::1]', '[::ffff:10.0.0.1]'])(
  'the address %s in a URL is refused without a lookup',
  async (host) => {
    const resolve = resolving(...publicAddresses);
    await expectRefused(fetchWith(resolve, `https://${host}/jwks`));
    expect(resolve).not.toHaveBeenCalled();
  },
);

test('a name that does not resolve gets the same answer as a private one', () =>
  expectRefused(fetchWith(() => Promise.reject(new Error('ENOTFOUND')))));

test('plain http is refused, even to an allowed host', () =>
  expectRefused(fetchWith(resolving(...publicAddresses), 'http://a.example/', ['a.example']), /not an https URL/));

test('a lookup that never ends is given up', () =>
  expectRefused(
    fetchWith(() => new Promise(() => undefined)),
    /within 3 seconds/,
  ));

test('a private address is reached only under a host that the tenant allows', async () => {
  await expectRefused(fetchWith(resolving('10.0.0.1'), 'https://sub.keys.internal/', ['keys.internal']));
  expect(await fetchWith(resolving('10.0.0.1'), 'https://keys.internal/', ['keys.internal'])).toMatch(/WOULD_CONNECT/);
});

test('the connection goes to the addresses that were checked, with no second lookup', async () => {
  const resolve = resolving(...publicAddresses);
  expect(await fetchWith(resolve)).toMatch(/WOULD_CONNECT/);
  const [[, { lookup }]] = send.mock.calls;
  const done = vi.fn();
  lookup('client.example', { all: true }, done);
  expect(done, 'a connection that fails at once must find its listeners').not.toHaveBeenCalled();
  await new Promise(process.nextTick);
  expect(done).toHaveBeenCalledExactlyOnceWith(null, answer(publicAddresses));
  expect(resolve).toHaveBeenCalledOnce();
});
