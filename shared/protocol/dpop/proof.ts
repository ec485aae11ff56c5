// DPoP proofs: RFC 9449 4.

import { calculateJwkThumbprint, decodeProtectedHeader, type JWK } from 'jose';
import type { Profile } from '../../tenant/profiles.ts';
import type { Alert, OAuthError } from '../input/errors.ts';
import { isJsonObject, type JsonObject } from '../input/json.ts';
import { checkGivenTimes, checkHeader, decodeUnverified, hasType } from '../input/jwt.ts';
import { importKey, isPrivateKey, withoutEmptyMembers } from '../keys/jwk.ts';
import { keyIdOf } from '../keys/key-id.ts';
import { hash } from '../keys/secrets.ts';
import { verifiesWith } from '../keys/signature.ts';
import { isStrongKey } from '../keys/strength.ts';
import { type SingleUse, type Spending, singleUse } from '../state/spending.ts';
import type { Stops } from '../state/stop-records.ts';
import { namesTarget, type Target } from './target.ts';

/** RFC 9449 11.1, in seconds. */
const longestAge = 60;

/** A `DPoP` header, and the request that it came with. */
export interface SentProof {
  readonly jwt: string;
  readonly method: string;
  /** Absent on an API that is not the tenant's. */
  readonly target: Target | undefined;
}

/** A proof that has met every check but the one for a replay. */
export interface Proof extends SingleUse {
  /** RFC 9449 6.1 */
  readonly jkt: string;
  readonly keyId: string;
}

/** What a proof is held against. A `Server` is one. */
export interface ProofState {
  /** Seconds since the epoch. */
  readonly now: () => number;
  readonly stops: { known(): Pick<Stops, 'blockedKeys'> };
  readonly oneTime: (kind: 'proof', value: readonly string[], until: number) => Spending;
}

export type RefuseProof = (description: string, alert?: Alert) => OAuthError;

/** RFC 9449 4.3-6 and -7. */
async function verifySigner(
  jwt: string,
  header: JsonObject,
  refuse: RefuseProof,
): Promise<Pick<Proof, 'jkt' | 'keyId'>> {
  if (!isJsonObject(header.jwk)) throw refuse('must have its public key in a jwk header');
  const jwk = withoutEmptyMembers(header.jwk);
  if (isPrivateKey(jwk)) throw refuse('has a private key in its jwk header; make a new key, and send its public half');
  const key = importKey(jwk);
  if (!key) throw refuse('has a jwk header that is not a valid public JWK');
  if (!isStrongKey(key)) throw refuse('has a key that is too weak; use EC on P-256, or RSA of 2048 bits or more');
  if (!(await verifiesWith(jwt, key))) throw refuse('has a signature that its jwk header does not verify');
  return { jkt: await calculateJwkThumbprint(jwk as JWK), keyId: keyIdOf(key) };
}

/** The `keyId` that `verifyProof` will find, if it gets so far: for a verifier, which must ask the tenant about it. */
export function claimedKeyId(jwt: string): string | undefined {
  try {
    const { jwk } = decodeProtectedHeader(jwt);
    const key = isJsonObject(jwk) ? importKey(withoutEmptyMembers(jwk)) : undefined;
    return key && keyIdOf(key);
  } catch {
    return undefined;
  }
}

/** RFC 9449 4.3, by its numbers. It writes nothing. `accessToken` is the one that came with it to a resource. */
export async function verifyProof(
  state: ProofState,
  { algorithms }: Pick<Profile, 'algorithms'>,
  { jwt, method, target }: SentProof,
  refuseWith: RefuseProof,
  accessToken?: string,
): Promise<Proof> {
  const refuse: RefuseProof = (reason, alert) => refuseWith(`The DPoP proof ${reason}`, alert);
  // 1. The gateway joins repeated headers with a comma.
  if (jwt.includes(',')) throw refuse('must be sent once, in one DPoP header');
  // 2
  const { header, claims } = decodeUnverified(jwt, refuse);
  // 4
  if (!hasType(header, ['dpop+jwt'])) throw refuse('must have the typ dpop+jwt');
  // 5
  checkHeader(header, algorithms, refuse);
  // 6 and 7
  const { jkt, keyId } = await verifySigner(jwt, header, refuse);
  if (state.stops.known().blockedKeys.has(keyId)) throw refuse('has a key that is blocked; use a new key');
  // 3
  const { jti } = claims;
  if (typeof jti !== 'string' || jti === '') throw refuse('must have a jti claim');
  // 8
  if (claims.htm !== method) throw refuse(`must have the request's method, ${method}, as its htm`);
  // 9. The path is not quoted: it can hold an account number, and this text is logged.
  if (!target) throw refuse("cannot be checked, since this API is not on one of the server's hosts");
  if (!namesTarget(claims.htu, target)) {
    throw refuse(`must have the URL that was called, at ${target.origin}, as its htu`);
  }
  // 11
  const { iat } = checkGivenTimes(claims, state.now(), refuse);
  if (iat === undefined) throw refuse('must have an iat claim');
  if (iat < state.now() - longestAge) {
    throw refuse(`is over ${longestAge} seconds old; make a new one, and check the client's clock`);
  }
  // 12
  if (accessToken !== undefined && claims.ath !== hash(accessToken)) {
    throw refuse("must have the access token's SHA-256 hash, in base64url, as its ath");
  }
  // RFC 9449 11.1. By key too, so that nobody can use up another's jti.
  const use = singleUse(state.oneTime('proof', [jkt, jti], Math.ceil(iat) + longestAge), () =>
    refuse('has a jti that was used before; make a new proof for each request', 'proof_replay'),
  );
  return { jkt, keyId, ...use };
}
