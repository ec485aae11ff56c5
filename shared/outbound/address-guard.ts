import type { LookupAddress } from 'node:dns';
import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

export type Resolve = (hostname: string) => Promise<LookupAddress[]>;

/** A failure whose message can be shown to the client, as the rest of a sentence about its URL. */
export class FetchFailure extends Error {}

function isPublic({ address }: LookupAddress): boolean {
  const parsed = ipaddr.parse(address);
  // Outside 2000::/3 lie the IPv6 forms that carry an IPv4 address, which may be a private one.
  const isAssigned = parsed.kind() === 'ipv4' || parsed.match(ipaddr.parseCIDR('2000::/3'));
  return isAssigned && parsed.range() === 'unicast';
}

/** The addresses that a fetch of this URL may connect to. It must use these, since a second lookup could differ. */
export async function permittedAddresses(
  url: URL,
  privateHosts: readonly string[],
  resolve: Resolve,
  allowsHttp = false,
): Promise<LookupAddress[]> {
  if (url.protocol !== 'https:' && !(allowsHttp && url.protocol === 'http:'))
    throw new FetchFailure('is not an https URL');
  // URL has already rewritten the other spellings of an address, such as 0x7f.1, and put IPv6 in brackets.
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const family = isIP(host);
  const addresses = family ? [{ address: host, family }] : await resolve(host).catch(() => []);
  // One answer for both, so that nobody learns which names exist inside the bank.
  if (addresses.length === 0 || !(privateHosts.includes(url.hostname) || addresses.every(isPublic))) {
    throw new FetchFailure('has a host that is unknown, or is private and not among those that this server allows');
  }
  return addresses;
}
