// The guard only picks addresses, and its resolver is injected, so no test here can look a name up or open a connection.

import { BlockList, isIP } from 'node:net';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { FetchFailure, permittedAddresses } from '../../../shared/outbound/address-guard.ts';
import { forAll } from '../../support/properties.ts';

const inside = [
  ...['0.0.0.0/8', '10.0.0.0/8', '100.64.0.0/10', '127.0.0.0/8', '169.254.0.0/16', '172.16.0.0/12', '192.168.0.0/16'],
  ...['198.18.0.0/15', '224.0.0.0/3'],
].map((range) => range.split('/'));

const dotted = (number) => [24, 16, 8, 0].map((shift) => (number >>> shift) & 0xff).join('.');
const numberOf = (address) => address.split('.').reduce((sum, part) => sum * 256 + Number(part), 0);
const anyNumber = fc.integer({ min: 0, max: 2 ** 32 - 1 });

const privateNumbers = fc
  .tuple(fc.constantFrom(...inside), anyNumber)
  .map(([[start, bits], offset]) => numberOf(start) + (offset % 2 ** (32 - bits)));

const groupsOf = (number) => `${(number >>> 16).toString(16)}:${(number & 0xffff).toString(16)}`;

/** Each also as the IPv6 addresses that carry it, and beside IPv6's own local ranges. */
const privateAddresses = privateNumbers.chain((number) =>
  fc.constantFrom(
    dotted(number),
    `2002:${groupsOf(number)}::1`,
    ...['::ffff:', '::', '64:ff9b::', '2001::', 'fd00::', 'fe80::', 'ff02::'].map(
      (prefix) => prefix + groupsOf(number),
    ),
  ),
);

const special = new BlockList();
// The three blocks of eight bits hold the small ranges that are kept for documentation and protocols.
for (const [start, bits] of [...inside, ['192.0.0.0', 8], ['198.0.0.0', 8], ['203.0.0.0', 8]])
  special.addSubnet(start, Number(bits));

const publicAddresses = fc.oneof(
  fc
    .noBias(anyNumber)
    .map(dotted)
    .filter((address) => !special.check(address)),
  anyNumber.map((number) => `2a00:${groupsOf(number)}::1`),
);

const answer = (addresses) => addresses.map((address) => ({ address, family: isIP(address) }));
const permitted = (host, addresses, privateHosts = []) =>
  permittedAddresses(new URL(`https://${host}/`), privateHosts, async () => answer(addresses));

test('a name with public addresses alone gets exactly those', () =>
  forAll(fc.array(publicAddresses, { minLength: 1 }), async (addresses) => {
    expect(await permitted('client.example', addresses)).toEqual(answer(addresses));
  }));

test('one private address among them refuses the name, unless that very name is allowed', () =>
  forAll(fc.array(publicAddresses), privateAddresses, fc.nat(), async (others, address, at) => {
    const addresses = others.toSpliced(at % (others.length + 1), 0, address);
    await expect(permitted('client.example', addresses, ['example', 'a.client.example'])).rejects.toThrow(FetchFailure);
    expect(await permitted('client.example', addresses, ['client.example'])).toEqual(answer(addresses));
  }));

test('a private address in the URL is refused in every spelling, without a lookup', () =>
  forAll(privateNumbers, async (number) => {
    const octal = dotted(number).replace(/\d+/g, (part) => `0${Number(part).toString(8)}`);
    const short = `${number >>> 24}.${number & 0xffffff}`;
    const resolve = vi.fn();
    for (const host of [
      `${dotted(number)}.`,
      number,
      `0x${number.toString(16)}`,
      octal,
      short,
      `[::ffff:${dotted(number)}]`,
    ]) {
      await expect(permittedAddresses(new URL(`https://${host}/`), [], resolve)).rejects.toThrow(FetchFailure);
    }
    expect(resolve).not.toHaveBeenCalled();
  }));
