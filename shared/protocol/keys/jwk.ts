import { createPublicKey, type JsonWebKey, type KeyObject } from 'node:crypto';
import type { JWK } from 'jose';
import type { ClientAlgorithm, KeyEncryptionAlgorithm } from '../../tenant/profiles.ts';
import type { JsonObject } from '../input/json.ts';

const privateMembers = ['d', 'p', 'q', 'dp', 'dq', 'qi', 'oth', 'k'];

export function isPrivateKey(jwk: object): boolean {
  return privateMembers.some((name) => name in jwk);
}

export function importKey(jwk: JsonWebKey): KeyObject | undefined {
  try {
    return createPublicKey({ key: jwk, format: 'jwk' });
  } catch {
    return undefined;
  }
}

export function canEncrypt(key: JWK, alg: KeyEncryptionAlgorithm): boolean {
  const fits = key.kty === (alg === 'ECDH-ES' ? 'EC' : 'RSA');
  return fits && (key.alg ?? alg) === alg && (key.use ?? 'enc') === 'enc' && !key.key_ops?.includes('verify');
}

const curves = { ES256: 'P-256', Ed25519: 'Ed25519', EdDSA: 'Ed25519' };

export function canVerify(key: JWK, alg: ClientAlgorithm): boolean {
  const fits = alg === 'PS256' ? key.kty === 'RSA' : key.kty !== 'RSA' && key.crv === curves[alg];
  return fits && (key.alg ?? alg) === alg && (key.use ?? 'sig') === 'sig' && (key.key_ops?.includes('verify') ?? true);
}

function isEmpty(value: unknown): boolean {
  return [value].flat().every((each) => each === null || each === '');
}

/** Serialisers write out the members that a key lacks. An empty `kid` stays, since the key's JWTs then have it too. */
export function withoutEmptyMembers(jwk: JsonObject): JsonObject {
  return Object.fromEntries(
    Object.entries(jwk).filter(([name, value]) => !isEmpty(value) || (name === 'kid' && value === '')),
  );
}
