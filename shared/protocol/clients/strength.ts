import type { KeyObject, X509Certificate } from 'node:crypto';
import { oidsIn, partsOf } from './der.ts';

const rsaPss = '1.2.840.113549.1.1.10';

/** RSA and ECDSA with SHA-256, -384 or -512; those hashes alone, as RSA-PSS names them; and Ed25519. */
const strongSignatures = [
  ...['11', '12', '13'].map((last) => `1.2.840.113549.1.1.${last}`),
  ...['2', '3', '4'].map((last) => `1.2.840.10045.4.3.${last}`),
  ...['1', '2', '3'].map((last) => `2.16.840.1.101.3.4.2.${last}`),
  '1.3.101.112',
];

/** The curves that we accept, P-256, P-384 and P-521, with the order of each. */
export const curveOrders: ReadonlyMap<string, bigint> = new Map([
  ['prime256v1', 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n],
  ['secp384r1', 0xffffffffffffffffffffffffffffffffffffffffffffffffc7634d81f4372ddf581a0db248b0a77aecec196accc52973n],
  [
    'secp521r1',
    0x1fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffa51868783bf2f966b7fcc0148f709a5d03bb5c9b8899c47aebb6fb71e91386409n,
  ],
]);

export const strongKeys = 'RSA of 2048 bits or more, or EC on P-256, P-384 or P-521';

/** FAPI Baseline 5.2.2-5 and -6; FAPI 2 5.4.1-2 and -3 */
export function isStrongKey({ asymmetricKeyType, asymmetricKeyDetails = {} }: KeyObject): boolean {
  const { modulusLength = 0, publicExponent = 0n, namedCurve = '' } = asymmetricKeyDetails;
  if (asymmetricKeyType === 'ec') return curveOrders.has(namedCurve);
  // With an exponent of 1, anyone can sign.
  return asymmetricKeyType === 'ed25519' || (modulusLength >= 2048 && publicExponent >= 3n);
}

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
