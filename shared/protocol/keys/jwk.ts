import { createPublicKey, type JsonWebKey, type KeyObject } from 'node:crypto';
import type { JWK } from 'jose';
import type { ClientAlgorithm, KeyEncryptionAlgorithm } from '../../tenant/profiles.ts';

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
