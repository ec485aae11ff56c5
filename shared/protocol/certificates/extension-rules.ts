// Whether we can read, and may rely on, everything that one certificate says.

import type { X509Certificate } from 'node:crypto';
import { BitString, Integer, Sequence } from 'asn1js';
import { children, plainValueIn } from './der.ts';
import { type ExtensionName, extensionIds, extensionNamed, extensionsOf, extensionValue } from './extensions.ts';
import { memoised } from './memoised.ts';

/** certificatePolicies only ever grants, so one that cannot be read counts as naming no policy. */
const types = [
  ['keyUsage', BitString],
  ['subjectAltName', Sequence],
  ['basicConstraints', Sequence],
  ['nameConstraints', Sequence],
  ['policyMappings', Sequence],
  ['policyConstraints', Sequence],
  ['extKeyUsage', Sequence],
  ['inhibitAnyPolicy', Integer],
  ['netscapeCertType', BitString],
] as const satisfies readonly (readonly [ExtensionName, unknown])[];

const mayBeCritical: readonly string[] = [
  ...Object.values(extensionIds),
  // cRLDistributionPoints and ocspNoCheck say how revocation is learnt, and limit no path.
  '2.5.29.31',
  '1.3.6.1.5.5.7.48.1.5',
  // qcStatements (RFC 3739 3.2.6) and cabfOrganizationIdentifier describe the subject. Some eIDAS CAs mark them.
  '1.3.6.1.5.5.7.1.3',
  '2.23.140.3.1',
];

/** Delegated addresses and AS numbers (RFC 3779) and proxies (RFC 3820) have path rules of their own, critical or not. */
const unsupported = ['1.3.6.1.5.5.7.1.7', '1.3.6.1.5.5.7.1.8', '1.3.6.1.5.5.7.1.14'];

/** The issuer chooses its length. */
const shown = (oid: string): string => oid.slice(0, 64);

/** OpenSSL, which matches a client's names, reads more than our parser does. No rule may pass for want of reading. */
export const malformationOf = memoised((certificate: X509Certificate): string | undefined => {
  if (!plainValueIn(certificate.raw)) return 'is too large or too malformed to be read';

  // RFC 5280 4.2
  const oids = extensionsOf(certificate).map(({ oid }) => oid);
  const repeated = oids.find((oid, index) => oids.indexOf(oid) < index);
  if (repeated !== undefined) return `has the extension ${shown(repeated)} more than once`;

  const malformed = types.find(
    ([name, type]) => extensionNamed(name, certificate) && !(extensionValue(name, certificate) instanceof type),
  );
  if (malformed) return `has a malformed ${malformed[0]} extension`;

  // RFC 5280 4.2.1.10: a list of subtrees has at least one.
  const lists = children(extensionValue('nameConstraints', certificate));
  return lists.some((list) => children(list).length === 0) ? 'has a malformed nameConstraints extension' : undefined;
});

/** RFC 5280 6.1.4 (o) and 6.1.5 (f) */
export function unsupportedExtensionOf(certificate: X509Certificate): string | undefined {
  const extensions = extensionsOf(certificate);
  const critical = extensions.find(({ oid, isCritical }) => isCritical && !mayBeCritical.includes(oid));
  if (critical) return `has the critical extension ${shown(critical.oid)}, which this server does not support`;
  const other = extensions.find(({ oid }) => unsupported.includes(oid));
  return other && `has the extension ${other.oid}, which this server does not support`;
}
