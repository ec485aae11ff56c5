// Whether a path may vouch for a TLS client: RFC 5280 6.1. A root's limits count like any CA's (RFC 5937 3).

import type { X509Certificate } from 'node:crypto';
import { Integer } from 'asn1js';
import type { Path } from './chain.ts';
import { children, limitIn } from './der.ts';
import { malformationOf, unsupportedExtensionOf } from './extension-rules.ts';
import { allowsClientAuth, allowsKeyUsage, allowsNetscapeClient, extensionValue } from './extensions.ts';
import { type GeneralName, namesOf, namesOfClient } from './general-names.ts';
import { memoised } from './memoised.ts';
import { breachOf, nameConstraintsOf } from './name-constraints.ts';
import { isSelfIssued } from './name-folding.ts';
import { lacksRequiredPolicy } from './policies.ts';

/** RFC 5280 6.1.4 (g): a name must meet the constraints of every CA above it. */
function breachAmong(names: () => GeneralName[], above: readonly X509Certificate[]): string | undefined {
  return above
    .flatMap((authority) => nameConstraintsOf(authority) ?? [])
    .flatMap((constraints) => names().map((name) => breachOf(name, constraints)))
    .find(Boolean);
}

function faultOfAuthority(
  authority: X509Certificate,
  below: readonly X509Certificate[],
  above: readonly X509Certificate[],
): string | undefined {
  const unreadable = malformationOf(authority) ?? unsupportedExtensionOf(authority);
  if (unreadable) return unreadable;

  // RFC 5280 6.1.4 (k)
  if (!authority.ca) return 'is not marked as a CA in its basic constraints';
  // RFC 5280 6.1.4 (l) and (m)
  const pathLength = children(extensionValue('basicConstraints', authority)).find((each) => each instanceof Integer);
  if (below.filter((each) => !isSelfIssued(each)).length > limitIn(pathLength)) {
    return 'has more CAs below it than its path length allows';
  }
  // RFC 5280 4.2.1.12 leaves its meaning in a CA open. CAs and TLS libraries take it to limit all that lies below.
  if (!allowsClientAuth(authority)) return 'lacks the extended key usage clientAuth';
  // RFC 5280 6.1.3 (b) and (c)
  return isSelfIssued(authority) ? undefined : breachAmong(() => namesOf(authority), above);
}

function faultOfClient([certificate, ...authorities]: Path): string | undefined {
  const unreadable = malformationOf(certificate) ?? unsupportedExtensionOf(certificate);
  if (unreadable) return unreadable;

  // RFC 5280 4.2.1.12
  if (!allowsClientAuth(certificate)) return 'lacks the extended key usage clientAuth';
  // RFC 5280 4.2.1.3, with the usages that 4.2.1.12 pairs with clientAuth
  if (!allowsKeyUsage(certificate, 'digitalSignature') && !allowsKeyUsage(certificate, 'keyAgreement')) {
    return 'lacks the key usage digitalSignature';
  }
  if (!allowsNetscapeClient(certificate)) return 'has a Netscape certificate type that is not for SSL clients';
  // RFC 5280 6.1.3 (b) and (c)
  return breachAmong(() => namesOfClient(certificate), authorities);
}

/** Why the path vouches for no client at any time, if so. `issuingPaths` has checked its names and signatures. */
export const faultIn = memoised((path: Path): string | undefined => {
  const [, ...authorities] = path;
  const ofAuthority = authorities
    .map((authority, index) => faultOfAuthority(authority, authorities.slice(0, index), authorities.slice(index + 1)))
    .findLast(Boolean);
  if (ofAuthority) return `chains to a CA that ${ofAuthority}`;
  const ofClient = faultOfClient(path);
  if (ofClient) return ofClient;
  // RFC 5280 6.1.5 (g)
  return lacksRequiredPolicy(path) ? 'lacks a certificate policy that its CAs allow, and one is required' : undefined;
});
