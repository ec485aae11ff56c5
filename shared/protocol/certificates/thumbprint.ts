import { X509Certificate } from 'node:crypto';
import type { JSONWebKeySet, JWK } from 'jose';
import { hash } from '../keys/secrets.ts';
import { memoised } from './memoised.ts';

/** RFC 8705 3.1 */
export function thumbprint(certificate: X509Certificate): string {
  return hash(certificate.raw);
}

/** RFC 7517 4.7: the first in `x5c` is the key's own certificate. Reading it is slow, and a set may have hundreds. */
export const certificateOfKey = memoised(({ x5c }: JWK): X509Certificate | undefined =>
  x5c?.[0] ? new X509Certificate(Buffer.from(x5c[0], 'base64')) : undefined,
);

/** The TLS certificates that a key set lists. Some schemes mark them with use `tls`, and then no other counts. */
export function certificatesIn({ keys }: JSONWebKeySet): X509Certificate[] {
  const marked = keys.filter(({ use }) => use === 'tls');
  const candidates = marked.length > 0 ? marked : keys.filter(({ use }) => use !== 'enc');
  const certificates = candidates.flatMap((key) => certificateOfKey(key) ?? []);
  return [...new Map(certificates.map((each) => [thumbprint(each), each])).values()];
}

export function thumbprintsIn(keySet: JSONWebKeySet): string[] {
  return certificatesIn(keySet).map(thumbprint);
}

/** A certificate's thumbprint, then those that the other form of its ECDSA signature may have. */
export type Thumbprints = readonly [string, ...string[]];
