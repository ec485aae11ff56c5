import type { X509Certificate } from 'node:crypto';
import { hasCurrentAuthorities, isCurrent, issuingPaths, type Path } from './chain.ts';
import { weaknessOf } from './strength.ts';

const clientAuthUsage = '1.3.6.1.5.5.7.3.2';

/** Why the certificate is of no use to a client, whoever issued it. */
export function unfitnessOf(certificate: X509Certificate, now: number): string | undefined {
  if (!isCurrent(certificate, now)) return `is valid only from ${certificate.validFrom} to ${certificate.validTo}`;
  return weaknessOf(certificate);
}

/** The paths by which a certificate vouches for its subject, or else why there is none. */
export type Trust =
  | { readonly paths: readonly Path[]; readonly distrust?: undefined }
  | { readonly paths?: undefined; readonly distrust: string };

/** RFC 8705 2.1. The edge is not relied on for this. */
export function trustIn(certificate: X509Certificate, truststore: readonly string[], now: number): Trust {
  const paths = issuingPaths(certificate, truststore).filter((path) => hasCurrentAuthorities(path, now));
  if (paths.length === 0) return { distrust: 'does not chain to a current CA that this server trusts' };
  // Node's keyUsage is the extended key usage, and undefined where the certificate sets no limit.
  if (certificate.keyUsage && !certificate.keyUsage.includes(clientAuthUsage)) {
    return { distrust: 'lacks the extended key usage clientAuth' };
  }
  const distrust = unfitnessOf(certificate, now);
  return distrust ? { distrust } : { paths };
}

export function distrustOf(
  certificate: X509Certificate,
  truststore: readonly string[],
  now: number,
): string | undefined {
  return trustIn(certificate, truststore, now).distrust;
}
