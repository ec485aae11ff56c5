import type { X509Certificate } from 'node:crypto';
import { hash } from '../secrets.ts';

/** RFC 8705 3.1 */
export function thumbprint(certificate: X509Certificate): string {
  return hash(certificate.raw);
}
