import { X509Certificate } from 'node:crypto';
import { memoised } from './memoised.ts';

/** API Gateway's own limit, counting the client's certificate. */
const longestChain = 4;

/** RFC 5280 6.1.3 (a) and 6.1.4 (n): `checkIssued` also fails where the issuer's key usage lacks keyCertSign. */
export function isIssuedBy(certificate: X509Certificate, issuer: X509Certificate): boolean {
  return certificate.checkIssued(issuer) && certificate.verify(issuer.publicKey);
}

/** In the order of RFC 4514. Node gives nothing for an empty name. */
export function issuerNameOf({ issuer = '' }: X509Certificate): string {
  return issuer.split('\n').reverse().join(',');
}

export function expiryOf(certificate: X509Certificate): number {
  return Date.parse(certificate.validTo) / 1000;
}

export function isCurrent(certificate: X509Certificate, now: number): boolean {
  return Date.parse(certificate.validFrom) <= now * 1000 && now <= expiryOf(certificate);
}

const parsedTruststores = new WeakMap<readonly string[], X509Certificate[]>();

export function authoritiesIn(truststore: readonly string[]): X509Certificate[] {
  const authorities = parsedTruststores.get(truststore) ?? truststore.map((pem) => new X509Certificate(pem));
  parsedTruststores.set(truststore, authorities);
  return authorities;
}

/** By key, since a CA can have several certificates. */
export function isAuthorityIn({ publicKey }: X509Certificate, truststore: readonly string[]): boolean {
  return authoritiesIn(truststore).some((authority) => authority.publicKey.equals(publicKey));
}

/** A certificate, then each CA above it, up to a root. */
export type Path = readonly [X509Certificate, ...X509Certificate[]];

/** By signature, since a CA's new key may be certified under the same name by its old one, whose limits then hold. */
export const isRoot = memoised((authority: X509Certificate) => isIssuedBy(authority, authority));

function pathsAbove(path: Path, top: X509Certificate, authorities: readonly X509Certificate[]): Path[] {
  if (path.length >= longestChain) return [];
  return authorities
    .filter((issuer) => isIssuedBy(top, issuer))
    .flatMap((issuer) =>
      isRoot(issuer) ? [[...path, issuer] as const] : pathsAbove([...path, issuer], issuer, authorities),
    );
}

const foundPaths = new WeakMap<X509Certificate, { truststore: readonly string[]; paths: readonly Path[] }>();

/** Each way in which names and signatures lead from the certificate to a root. It does not judge them. */
export function issuingPaths(certificate: X509Certificate, truststore: readonly string[]): readonly Path[] {
  const found = foundPaths.get(certificate);
  if (found?.truststore === truststore) return found.paths;
  const paths = pathsAbove([certificate], certificate, authoritiesIn(truststore));
  foundPaths.set(certificate, { truststore, paths });
  return paths;
}

export function hasCurrentAuthorities([, ...authorities]: Path, now: number): boolean {
  return authorities.every((authority) => isCurrent(authority, now));
}

/** Whether the certificate leads to a root of the truststore, through CAs of it that are current. */
export function chainsTo(certificate: X509Certificate, truststore: readonly string[], now: number): boolean {
  return issuingPaths(certificate, truststore).some((path) => hasCurrentAuthorities(path, now));
}
