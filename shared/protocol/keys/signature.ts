import type { KeyObject } from 'node:crypto';
import { type CryptoKey, compactVerify, createLocalJWKSet, errors, type JSONWebKeySet, type JWK } from 'jose';
import type { ClientAlgorithm } from '../../tenant/profiles.ts';
import type { JsonObject } from '../input/json.ts';
import { canVerify } from './jwk.ts';

const resolvers = new WeakMap<JSONWebKeySet, ReturnType<typeof createLocalJWKSet>>();

/**
 * Only the given keys count: jku, x5u, jwk and x5c in the header are ignored (FAPI Advanced 8.9). The caller has
 * checked the header's alg.
 */
export async function checkSignature(jws: string, keySet: JSONWebKeySet): Promise<'valid' | 'no-key' | 'invalid'> {
  const resolver = resolvers.get(keySet) ?? createLocalJWKSet(keySet);
  resolvers.set(keySet, resolver);
  try {
    await compactVerify(jws, resolver);
    return 'valid';
  } catch (error) {
    if (error instanceof errors.JWKSNoMatchingKey) return 'no-key';
    // FAPI Advanced 8.11: several keys may fit the header.
    return error instanceof errors.JWKSMultipleMatchingKeys && (await verifiesWithAny(jws, error))
      ? 'valid'
      : 'invalid';
  }
}

async function verifiesWithAny(jws: string, keys: AsyncIterable<CryptoKey>): Promise<boolean> {
  for await (const key of keys) {
    if (await verifiesWith(jws, key)) return true;
  }
  return false;
}

export function verifiesWith(jws: string, key: CryptoKey | KeyObject | Uint8Array): Promise<boolean> {
  return compactVerify(jws, key).then(Boolean, () => false);
}

const alone = new WeakMap<JWK, JSONWebKeySet>();

/** Anyone can send a JWT, and a client could publish many slow keys under one `kid`. */
const mostCandidates = 20;

/** What is wrong with a JWT that gets `too-many`. */
export const tooManyKeys = `fits more than ${mostCandidates} keys; give its key a kid of its own, and name that in the header`;

/** Like `checkSignature`, but it says which of the keys has signed. */
export async function signerOf(
  jws: string,
  { kid, alg }: JsonObject,
  keys: readonly JWK[],
): Promise<JWK | 'no-key' | 'invalid' | 'too-many'> {
  const candidates = keys.filter(
    (key) => (typeof kid !== 'string' || key.kid === kid) && canVerify(key, alg as ClientAlgorithm),
  );
  if (candidates.length > mostCandidates) return 'too-many';
  let outcome: 'no-key' | 'invalid' = 'no-key';
  for (const key of candidates) {
    const keySet = alone.get(key) ?? { keys: [key] };
    alone.set(key, keySet);
    const result = await checkSignature(jws, keySet);
    if (result === 'valid') return key;
    if (result === 'invalid') outcome = result;
  }
  return outcome;
}
