import { X509Certificate } from 'node:crypto';
import { weaknessOf } from './strength.ts';

/** API Gateway's own limit, counting the client's certificate. */
const longestChain = 4;
const clientAuthUsage = '1.3.6.1.5.5.7.3.2';

export function isIssuedBy(certificate: X509Certificate, issuer: X509Certificate): boolean {
  return certificate.checkIssued(issuer) && certificate.verify(issuer.publicKey);
}

function isCurrent(certificate: X509Certificate, now: number): boolean {
  return Date.parse(certificate.validFrom) <= now * 1000 && now * 1000 <= Date.parse(certificate.validTo);
}

const parsedTruststores = new WeakMap<readonly string[], X509Certificate[]>();

function authoritiesIn(truststore: readonly string[]): X509Certificate[] {
  const authorities = parsedTruststores.get(truststore) ?? truststore.map((pem) => new X509Certificate(pem));
  parsedTruststores.set(truststore, authorities);
  return authorities;
}

function reachesRoot(certificate: X509Certificate, authorities: X509Certificate[], length: number): boolean {
  return (
    length < longestChain &&
    authorities.some(
      (issuer) =>
        isIssuedBy(certificate, issuer) && (issuer.checkIssued(issuer) || reachesRoot(issuer, authorities, length + 1)),
    )
  );
}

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
  const authorities = authoritiesIn(truststore).filter((authority) => isCurrent(authority, now));
  if (!reachesRoot(certificate, authorities, 1)) return 'does not chain to a current CA that this server trusts';
  // Node's keyUsage is the extended key usage, and undefined where the certificate sets no limit.
  if (certificate.keyUsage && !certificate.keyUsage.includes(clientAuthUsage)) {
    return 'lacks the extended key usage clientAuth';
  }
  return unfitnessOf(certificate, now);
}
