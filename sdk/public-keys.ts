// The keys that the admin client blocks.

import { createPublicKey, X509Certificate } from 'node:crypto';
import { keyIdIn } from '../shared/protocol/certificates/identifiers.ts';
import { keyIdOf, keyIdPattern } from '../shared/protocol/keys/key-id.ts';

/** One certificate in PEM form, or a JWK. */
export type PublicKeySource = string | { readonly kty?: string; readonly kid?: string };

function certificateIn(pem: string): X509Certificate {
  if (pem.split('-----BEGIN CERTIFICATE-----').length !== 2) throw new TypeError('Give one certificate in PEM form');
  return new X509Certificate(pem);
}

/** A lost key often comes with its private half, which must not be sent anywhere. */
export function publicPartOf(source: PublicKeySource): object {
  if (typeof source === 'string') return { certificate: certificateIn(source).toString() };
  return { jwk: { ...createPublicKey({ key: source, format: 'jwk' }).export({ format: 'jwk' }), kid: source.kid } };
}

export function keyIdFrom(source: PublicKeySource): string {
  if (typeof source !== 'string') return keyIdOf(createPublicKey({ key: source, format: 'jwk' }));
  return keyIdPattern.test(source) ? source : keyIdIn(certificateIn(source));
}
