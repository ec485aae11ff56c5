import { createPublicKey, type JsonWebKey, type KeyObject } from 'node:crypto';
import { BitString, Constructed, fromBER } from 'asn1js';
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

/** RFC 4055 1.2: any RSA key can be declared to be for RSA-PSS alone, and is still the same key. */
function asPlainRsa(key: KeyObject): KeyObject {
  const { result } = fromBER(Uint8Array.from(key.export({ format: 'der', type: 'spki' })));
  const bits = result instanceof Constructed && result.valueBlock.value[1];
  if (!(bits instanceof BitString)) return key;
  return createPublicKey({ key: Buffer.from(bits.valueBlock.valueHexView), format: 'der', type: 'pkcs1' });
}

/** Nothing, for a public key that has no such form, as one on a curve that we do not accept. */
export function jwkOf(key: KeyObject): JsonWebKey | undefined {
  try {
    return (key.asymmetricKeyType === 'rsa-pss' ? asPlainRsa(key) : key).export({ format: 'jwk' });
  } catch {
    return undefined;
  }
}

export function keyIdOf(key: KeyObject): string {
  const jwk = jwkOf(key);
  return jwk ? keyIdOfJwk(jwk) : hash(key.export({ format: 'der', type: 'spki' }));
}
