import type { KeyObject, X509Certificate } from 'node:crypto';
import type { BaseBlock } from 'asn1js';
import { isStrongKey, strongKeys } from '../keys/strength.ts';
import { isCurrent } from './chain.ts';
import { oidsIn, partsOf } from './der.ts';
import { memoised } from './memoised.ts';

const rsaPss = '1.2.840.113549.1.1.10';

export interface SignatureMethod {
  /** Null for Ed25519, which has its own. */
  readonly digest: string | null;
  readonly isPss: boolean;
}

/** RSA and ECDSA with SHA-256, -384 or -512; those hashes alone, as RSA-PSS names them; and Ed25519. */
const strongDigests = new Map<string | undefined, string | null>([
  ...['sha256', 'sha384', 'sha512'].flatMap((digest, index) =>
    [`1.2.840.113549.1.1.${11 + index}`, `1.2.840.10045.4.3.${2 + index}`, `2.16.840.1.101.3.4.2.${1 + index}`].map(
      (oid) => [oid, digest] as const,
    ),
  ),
  ['1.3.101.112', null],
]);

/** Nothing, for an AlgorithmIdentifier that is weak or unknown. */
export function strongSignatureOf(identifier: BaseBlock | undefined): SignatureMethod | undefined {
  const [algorithm, hash] = oidsIn(identifier);
  const isPss = algorithm === rsaPss;
  const digest = strongDigests.get(isPss ? hash : algorithm);
  return digest === undefined ? undefined : { digest, isPss };
}

/** OpenSSL reads a certificate without its key, and throws only when that is asked for. */
export function keyOf(certificate: X509Certificate): KeyObject | undefined {
  try {
    return certificate.publicKey;
  } catch {
    return undefined;
  }
}

export function keyWeaknessOf(certificate: X509Certificate): string | undefined {
  const key = keyOf(certificate);
  if (!key) return `has a key that cannot be read; use ${strongKeys}`;
  return isStrongKey(key) ? undefined : `has a weak key; use ${strongKeys}`;
}

/** Why the certificate could be broken or forged, if so. */
export const weaknessOf = memoised((certificate: X509Certificate): string | undefined => {
  const isStrong = strongSignatureOf(partsOf(certificate)[1]) !== undefined;
  return (
    keyWeaknessOf(certificate) ??
    (isStrong ? undefined : 'has a weak signature; it must be signed with SHA-256 or stronger')
  );
});

/** Why the certificate is of no use to a client, whoever issued it. */
export function unfitnessOf(certificate: X509Certificate, now: number): string | undefined {
  if (!isCurrent(certificate, now)) return `is valid only from ${certificate.validFrom} to ${certificate.validTo}`;
  return weaknessOf(certificate);
}
