import type { KeyObject, X509Certificate } from 'node:crypto';
import { isStrongKey, strongKeys } from '../keys/strength.ts';
import { oidsIn, partsOf } from './der.ts';

const rsaPss = '1.2.840.113549.1.1.10';

/** RSA and ECDSA with SHA-256, -384 or -512; those hashes alone, as RSA-PSS names them; and Ed25519. */
const strongSignatures = [
  ...['11', '12', '13'].map((last) => `1.2.840.113549.1.1.${last}`),
  ...['2', '3', '4'].map((last) => `1.2.840.10045.4.3.${last}`),
  ...['1', '2', '3'].map((last) => `2.16.840.1.101.3.4.2.${last}`),
  '1.3.101.112',
];

/** OpenSSL reads a certificate without its key, and throws only when that is asked for. */
function keyOf(certificate: X509Certificate): KeyObject | undefined {
  try {
    return certificate.publicKey;
  } catch {
    return undefined;
  }
}

/** Why the certificate could be broken or forged, if so. */
export function weaknessOf(certificate: X509Certificate): string | undefined {
  const key = keyOf(certificate);
  if (!key) return `has a key that cannot be read; use ${strongKeys}`;
  if (!isStrongKey(key)) return `has a weak key; use ${strongKeys}`;
  const [algorithm, hash] = oidsIn(partsOf(certificate)[1]);
  const isStrong = strongSignatures.includes((algorithm === rsaPss ? hash : algorithm) ?? '');
  return isStrong ? undefined : 'has a weak signature; it must be signed with SHA-256 or stronger';
}
