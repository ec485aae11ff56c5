import type { X509Certificate } from 'node:crypto';
import { hasCurrentAuthorities, issuingPaths, type Path } from './chain.ts';
import { malformationOf } from './extension-rules.ts';
import { faultIn } from './path-rules.ts';
import { unfitnessOf } from './strength.ts';

/** The paths by which a certificate vouches for its subject, or else why there is none. */
export type Trust =
  | { readonly paths: readonly Path[]; readonly distrust?: undefined }
  | { readonly paths?: undefined; readonly distrust: string };

/** RFC 8705 2.1. The edge is not relied on for this. */
export function trustIn(certificate: X509Certificate, truststore: readonly string[], now: number): Trust {
  const current = issuingPaths(certificate, truststore).filter((path) => hasCurrentAuthorities(path, now));
  const [first] = current;
  // OpenSSL finds no issuer for a certificate whose extensions it cannot read, which would hide the cause.
  if (!first)
    return { distrust: malformationOf(certificate) ?? 'does not chain to a current CA that this server trusts' };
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
