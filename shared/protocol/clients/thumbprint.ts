import type { X509Certificate } from 'node:crypto';
import type { JSONWebKeySet, JWK } from 'jose';
import { hash } from '../secrets.ts';

/** RFC 8705 3.1 */
export function thumbprint(certificate: X509Certificate): string {
  return hash(certificate.raw);
}

/** RFC 7517 4.7: the first in `x5c` is the key's own certificate. */
export function thumbprintOfKey({ x5c }: JWK): string | undefined {
  return x5c?.[0] && hash(Buffer.from(x5c[0], 'base64'));
}

/** The TLS certificates that a key set lists. Some schemes mark them with use `tls`, and then no other counts. */
export function thumbprintsIn({ keys }: JSONWebKeySet): string[] {
  const marked = keys.filter(({ use }) => use === 'tls');
  const candidates = marked.length > 0 ? marked : keys.filter(({ use }) => use !== 'enc');
  return [...new Set(candidates.flatMap((key) => thumbprintOfKey(key) ?? []))];
}
