import type { KeyObject } from 'node:crypto';
import { type CryptoKey, compactVerify, createLocalJWKSet, errors, type JSONWebKeySet } from 'jose';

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
