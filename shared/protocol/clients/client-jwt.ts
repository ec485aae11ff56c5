import { type CryptoKey, compactVerify, createLocalJWKSet, decodeJwt, decodeProtectedHeader, errors } from 'jose';
import { profiles, type SigningAlgorithm } from '../../profiles.ts';
import type { OAuthError } from '../errors.ts';
import type { JsonObject } from '../parameters.ts';
import type { Client } from '../records.ts';

/** By how many seconds a client's clock may run ahead of ours. */
export const clockTolerance = 30;

/** Makes the error for one kind of JWT from the rest of a sentence that starts with its name. */
export type Refuse = (reason: string) => OAuthError;

export interface Expectations {
  /** The `typ` that marks this kind of JWT. It may also be absent, or plain `JWT`. */
  readonly type: string;
  /** The one algorithm that the client registered for it, if any. */
  readonly alg: SigningAlgorithm | undefined;
  /** `aud` must hold one of these. The first is the one that we recommend. */
  readonly audiences: readonly string[];
  readonly now: number;
  readonly refuse: Refuse;
}

export type VerifiedClaims = JsonObject & { readonly exp: number; readonly nbf?: number };

export function decodeUnverified(jwt: string, refuse: Refuse): { header: JsonObject; claims: JsonObject } {
  try {
    return { header: { ...decodeProtectedHeader(jwt) }, claims: decodeJwt(jwt) };
  } catch {
    throw refuse('is not a signed JWT in compact form');
  }
}

/** The checks that request objects and client assertions share. */
export async function verifyClientJwt(client: Client, jwt: string, expected: Expectations): Promise<VerifiedClaims> {
  const { refuse } = expected;
  const { header, claims } = decodeUnverified(jwt, refuse);

  // FAPI Advanced 8.6
  const algorithms = expected.alg ? [expected.alg] : profiles[client.metadata.fapi_profile].algorithms;
  if (!algorithms.some((alg) => alg === header.alg)) throw refuse(`must be signed with ${algorithms.join(' or ')}`);
  // RFC 7515 4.1.11. With the b64 extension, the signed payload would not be the one decoded above.
  if (header.crit !== undefined) throw refuse('has a crit header, and no extension is supported');
  // RFC 8725 3.11
  const { typ = 'jwt' } = header;
  if (typeof typ !== 'string' || !['jwt', expected.type].includes(typ.toLowerCase().replace(/^application\//, ''))) {
    throw refuse(`has the wrong typ; use ${expected.type}, or leave it out`);
  }
  await verifySignature(client, jwt, refuse);

  if (claims.iss !== client.ref.id) throw refuse('must have the client_id as its iss');
  const audiences: unknown[] = [claims.aud].flat();
  if (!expected.audiences.some((audience) => audiences.includes(audience))) {
    throw refuse(`must have ${expected.audiences[0]} as its aud`);
  }
  return { ...claims, ...checkTimes(claims, expected) };
}

const keySets = new WeakMap<Client, ReturnType<typeof createLocalJWKSet>>();

/** Only registered keys count: jku, x5u, jwk and x5c in the header are ignored (FAPI Advanced 8.9). */
async function verifySignature(client: Client, jwt: string, refuse: Refuse): Promise<void> {
  const keySet = keySets.get(client) ?? createLocalJWKSet(client.metadata.jwks ?? { keys: [] });
  keySets.set(client, keySet);
  try {
    await compactVerify(jwt, keySet);
  } catch (error) {
    if (error instanceof errors.JWKSNoMatchingKey)
      throw refuse("has a kid and alg that fit no key in the client's jwks");
    // FAPI Advanced 8.11: several keys may fit the header.
    if (error instanceof errors.JWKSMultipleMatchingKeys && (await verifiesWithAny(jwt, error))) return;
    throw refuse("has a signature that the client's keys do not verify");
  }
}

async function verifiesWithAny(jwt: string, keys: AsyncIterable<CryptoKey>): Promise<boolean> {
  for await (const key of keys) {
    if (await compactVerify(jwt, key).then(Boolean, () => false)) return true;
  }
  return false;
}

/** RFC 7519 4.1.4 to 4.1.6 */
function checkTimes(claims: JsonObject, { now, refuse }: Expectations): { exp: number; nbf?: number } {
  const [exp, nbf, iat] = ['exp', 'nbf', 'iat'].map((name) => {
    const value = claims[name];
    if (value === undefined || (typeof value === 'number' && Number.isFinite(value))) return value;
    throw refuse(`has an ${name} that is not a number of seconds since 1970`);
  });
  if (exp === undefined) throw refuse('must have an exp claim');
  if (exp <= now) throw refuse("has expired; make a new one, and check the client's clock");
  const ahead = Math.max(nbf ?? now, iat ?? now) - now;
  if (ahead > clockTolerance) {
    throw refuse(`has an iat or nbf ${Math.round(ahead)} seconds in the future; check the client's clock`);
  }
  return { exp, nbf };
}
