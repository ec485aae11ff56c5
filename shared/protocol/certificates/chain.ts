import { X509Certificate } from 'node:crypto';

/** API Gateway's own limit, counting the client's certificate. */
const longestChain = 4;

export function isIssuedBy(certificate: X509Certificate, issuer: X509Certificate): boolean {
  return certificate.checkIssued(issuer) && certificate.verify(issuer.publicKey);
}

export function isCurrent(certificate: X509Certificate, now: number): boolean {
  return Date.parse(certificate.validFrom) <= now * 1000 && now * 1000 <= Date.parse(certificate.validTo);
}

const parsedTruststores = new WeakMap<readonly string[], X509Certificate[]>();

function authoritiesIn(truststore: readonly string[]): X509Certificate[] {
  const authorities = parsedTruststores.get(truststore) ?? truststore.map((pem) => new X509Certificate(pem));
  parsedTruststores.set(truststore, authorities);
  return authorities;
}

/** By key, since a CA can have several certificates. */
export function isAuthorityIn({ publicKey }: X509Certificate, truststore: readonly string[]): boolean {
  return authoritiesIn(truststore).some((authority) => authority.publicKey.equals(publicKey));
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

/** Whether the certificate leads to a root of the truststore, through CAs of it that are current. */
export function chainsTo(certificate: X509Certificate, truststore: readonly string[], now: number): boolean {
  const authorities = authoritiesIn(truststore).filter((authority) => isCurrent(authority, now));
  return reachesRoot(certificate, authorities, 1);
}
