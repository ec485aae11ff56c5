// The names by which a CA's certificate can belong to a client: RFC 8705 2.1.2.

import type { X509Certificate } from 'node:crypto';
import { isSameName, parseDistinguishedName, subjectOf } from './distinguished-name.ts';

/** Node writes a name that holds a comma or a quote as a JSON string, so no name can pose as two. */
function urisIn({ subjectAltName = '' }: X509Certificate): string[] {
  const uris = subjectAltName.split(', ').flatMap((name) => (name.startsWith('URI:') ? name.slice(4) : []));
  return uris.map((uri) => (uri.startsWith('"') ? JSON.parse(uri) : uri));
}

const matchers = {
  tls_client_auth_subject_dn: (certificate, name) => isSameName(subjectOf(certificate), parseDistinguishedName(name)),
  tls_client_auth_san_dns: (certificate, name) => certificate.checkHost(name, { subject: 'never', wildcards: false }),
  tls_client_auth_san_uri: (certificate, name) => urisIn(certificate).includes(name),
  tls_client_auth_san_ip: (certificate, name) => certificate.checkIP(name),
  tls_client_auth_san_email: (certificate, name) => certificate.checkEmail(name, { subject: 'never' }),
} satisfies Record<string, (certificate: X509Certificate, name: string) => unknown>;

export type NameMember = keyof typeof matchers;
type Names = Readonly<Partial<Record<NameMember, string>>>;

export const nameMembers = Object.keys(matchers) as readonly NameMember[];

export function registeredNames(metadata: Names): NameMember[] {
  return nameMembers.filter((member) => metadata[member] !== undefined);
}

export function bearsName(certificate: X509Certificate, metadata: Names): boolean {
  const members = registeredNames(metadata);
  return members.length > 0 && members.every((member) => matchers[member](certificate, metadata[member] ?? ''));
}
