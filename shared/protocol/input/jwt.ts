// The checks that every JWT sent to us shares, whoever signed it.

import { decodeJwt, decodeProtectedHeader } from 'jose';
import type { Refuse } from './errors.ts';
import { checkDepth, type JsonObject } from './json.ts';

/** By how many seconds a signer's clock may run ahead of ours. */
export const clockTolerance = 30;

/** Admits a request object with the largest `claims` and `authorization_details`, even once it is encrypted. */
const largestJwt = 61_440;

interface Decoded {
  readonly header: JsonObject;
  readonly claims: JsonObject;
}

export function checkJwtSize(jwt: string, refuse: Refuse): void {
  if (Buffer.byteLength(jwt) > largestJwt) throw refuse(`must be at most ${largestJwt} bytes`);
}

function decode(jwt: string, refuse: Refuse): Decoded {
  try {
    return { header: { ...decodeProtectedHeader(jwt) }, claims: decodeJwt(jwt) };
  } catch {
    throw refuse('is not a signed JWT in compact form');
  }
}

export function decodeUnverified(jwt: string, refuse: Refuse): Decoded {
  checkJwtSize(jwt, refuse);
  const decoded = decode(jwt, refuse);
  checkDepth(decoded.header, refuse);
  checkDepth(decoded.claims, refuse);
  return decoded;
}

export function checkHeader(header: JsonObject, algorithms: readonly string[], refuse: Refuse): void {
  // FAPI Advanced 8.6 and FAPI 2 5.4.1-1
  if (!algorithms.some((alg) => alg === header.alg)) throw refuse(`must be signed with ${algorithms.join(' or ')}`);
  // RFC 7515 4.1.11. With the b64 extension, the signed payload would not be the one that was decoded.
  if (header.crit !== undefined) throw refuse('has a crit header, and no extension is supported');
}

export function isFor(claims: JsonObject, audiences: readonly string[]): boolean {
  const named: unknown[] = [claims.aud].flat();
  return audiences.some((audience) => named.includes(audience));
}

/** RFC 7515 4.1.9 */
export function hasType({ typ }: JsonObject, types: readonly string[]): boolean {
  return typeof typ === 'string' && types.includes(typ.toLowerCase().replace(/^application\//, ''));
}

type Times = Readonly<Partial<Record<'exp' | 'nbf' | 'iat', number>>>;

/** RFC 7519 4.1.4 to 4.1.6, for those of the three claims that it has. FAPI 2 5.3.2.1-13 bounds the tolerance. */
export function checkGivenTimes(claims: JsonObject, now: number, refuse: Refuse): Times {
  const [exp, nbf, iat] = ['exp', 'nbf', 'iat'].map((name) => {
    const value = claims[name];
    if (value === undefined || (typeof value === 'number' && Number.isFinite(value))) return value;
    throw refuse(`has an ${name} that is not a number of seconds since 1970`);
  });
  if (exp !== undefined && exp <= now) throw refuse("has expired; make a new one, and check the client's clock");
  const ahead = Math.max(nbf ?? now, iat ?? now) - now;
  if (ahead > clockTolerance) {
    throw refuse(`has an iat or nbf ${Math.round(ahead)} seconds in the future; check the client's clock`);
  }
  return { exp, nbf, iat };
}

/** The same, for a JWT that must expire. */
export function checkTimes(claims: JsonObject, now: number, refuse: Refuse): { exp: number; nbf?: number } {
  const { exp, nbf } = checkGivenTimes(claims, now, refuse);
  if (exp === undefined) throw refuse('must have an exp claim');
  return { exp, nbf };
}
