import type { JsonWebKey, KeyObject } from 'node:crypto';
import { hash } from './secrets.ts';

export const keyIdPattern = /^[\w-]{43}$/;

/**
 * Names a public key, whatever certificate or JWK carries it. It covers only the modulus or the x coordinate, since
 * whoever has the private key can also use it with another exponent, or with the negated point.
 */
export function keyIdOfJwk({ n, x, kty }: Pick<JsonWebKey, 'n' | 'x' | 'kty'>): string {
  const number = Buffer.from((kty === 'RSA' ? n : x) ?? '', 'base64url');
  return hash(number.subarray(number.findIndex((byte) => byte > 0)));
}

export function keyIdOf(key: KeyObject): string {
  try {
    return keyIdOfJwk(key.export({ format: 'jwk' }));
  } catch {
    // Some keys have no JWK form, such as one that is for RSA-PSS alone.
    return hash(key.export({ format: 'der', type: 'spki' }));
  }
}
