import type { X509Certificate } from 'node:crypto';
import { asDescription } from '../input/errors.ts';
import { authoritiesIn, hasCurrentAuthorities, isIssuedBy, issuerNameOf, issuingPaths, type Path } from './chain.ts';
import { malformationOf } from './extension-rules.ts';
import { faultIn } from './path-rules.ts';
import { unfitnessOf } from './strength.ts';

/** The paths by which a certificate vouches for its subject, or else why there is none. */
export type Trust =
  | { readonly paths: readonly Path[]; readonly distrust?: undefined }
  | { readonly paths?: undefined; readonly distrust: string };

/** A truststore is whole up to its roots, so only the certificate's own issuer can be missing. */
function chainProblem(certificate: X509Certificate, truststore: readonly string[]): string {
  const problem = 'does not chain to a current CA that this server trusts';
  const authorities = authoritiesIn(truststore);
  if (authorities.some((authority) => isIssuedBy(certificate, authority))) return problem;
  // Whoever made the certificate chose these words.
  const issuer = `'${asDescription(issuerNameOf(certificate)).slice(0, 200)}'`;
  if (authorities.some(({ subject }) => subject === certificate.issuer)) {
    return `${problem}; the truststore has a CA named ${issuer}, but that has not issued it`;
  }
  if (certificate.issuer === certificate.subject) return `${problem}; it is self-signed`;
  return `${problem}; its issuer ${issuer} is missing from the truststore`;
}

/** RFC 8705 2.1. The edge is not relied on for this. */
export function trustIn(certificate: X509Certificate, truststore: readonly string[], now: number): Trust {
  const current = issuingPaths(certificate, truststore).filter((path) => hasCurrentAuthorities(path, now));
  const [first] = current;
  // OpenSSL finds no issuer for a certificate whose extensions it cannot read, which would hide the cause.
  if (!first) return { distrust: malformationOf(certificate) ?? chainProblem(certificate, truststore) };
  const paths = current.filter((path) => !faultIn(path));
  const distrust = paths.length === 0 ? faultIn(first) : unfitnessOf(certificate, now);
  return distrust ? { distrust } : { paths };
}

export function distrustOf(
  certificate: X509Certificate,
  truststore: readonly string[],
  now: number,
): string | undefined {
  return trustIn(certificate, truststore, now).distrust;
}
