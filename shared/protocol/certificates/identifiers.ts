// How blocks and revocation lists name a certificate. These names are stored, so they never change.

import { createHash, type X509Certificate } from 'node:crypto';
import { keyIdOf } from '../keys/key-id.ts';
import { hash } from '../keys/secrets.ts';
import type { Path } from './chain.ts';
import { memoised } from './memoised.ts';
import { keyOf } from './strength.ts';

/** A certificate, as its CA's revocation list names it. */
export interface Issuance {
  readonly authority: string;
  readonly serial: string;
}

export const serialBytes = 8;

export const keyIdIn = memoised((certificate: X509Certificate): string => {
  const key = keyOf(certificate);
  return key ? keyIdOf(key) : hash(certificate.raw);
});

/** By name and key, so that it holds for each of a CA's certificates, and for no other CA of that name. */
export function authorityIdOf(authority: X509Certificate): string {
  return hash(JSON.stringify([authority.subject, keyIdIn(authority)]));
}

/** Shortened, so that a function can hold a long list. A million entries give a false match once in 10^13 lookups. */
export function serialDigest(serial: bigint): Buffer {
  return createHash('sha256').update(serial.toString(16)).digest().subarray(0, serialBytes);
}

function serialOf({ serialNumber }: X509Certificate): bigint {
  return serialNumber.startsWith('-') ? -BigInt(`0x${serialNumber.slice(1)}`) : BigInt(`0x${serialNumber}`);
}

/** Of each certificate on the path but its root, which no list can revoke. */
export function issuancesOn([certificate, ...authorities]: Path): Issuance[] {
  return authorities.map((authority, index) => ({
    authority: authorityIdOf(authority),
    serial: serialDigest(serialOf(authorities[index - 1] ?? certificate)).toString('base64url'),
  }));
}
