import type { X509Certificate } from 'node:crypto';
import { chainsTo, isCurrent } from './chain.ts';
import { weaknessOf } from './strength.ts';

const clientAuthUsage = '1.3.6.1.5.5.7.3.2';

/** Why the certificate is of no use to a client, whoever issued it. */
export function unfitnessOf(certificate: X509Certificate, now: number): string | undefined {
  if (!isCurrent(certificate, now)) return `is valid only from ${certificate.validFrom} to ${certificate.validTo}`;
  return weaknessOf(certificate);
}

/** Why the certificate cannot vouch for its subject (RFC 8705 2.1), if so. The edge is not relied on for this. */
export function distrustOf(
  certificate: X509Certificate,
  truststore: readonly string[],
  now: number,
): string | undefined {
  if (!chainsTo(certificate, truststore, now)) return 'does not chain to a current CA that this server trusts';
  // Node's keyUsage is the extended key usage, and undefined where the certificate sets no limit.
  if (certificate.keyUsage && !certificate.keyUsage.includes(clientAuthUsage)) {
    return 'lacks the extended key usage clientAuth';
  }
  return unfitnessOf(certificate, now);
}
