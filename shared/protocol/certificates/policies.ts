// Certificate policies: RFC 5280 6.1. This server accepts any policy, so they matter only where a CA requires one.

import type { X509Certificate } from 'node:crypto';
import type { Path } from './chain.ts';
import { children, limitIn, memberTagged, oidsIn } from './der.ts';
import { extensionValue } from './extensions.ts';
import { isSelfIssued } from './name-folding.ts';

const anyPolicy = '2.5.29.32.0';

/** How many more certificates may follow before a rule takes hold. */
type Skip = (certificate: X509Certificate) => number;

const requireExplicitPolicy: Skip = (each) => limitIn(memberTagged(0, extensionValue('policyConstraints', each)));
const inhibitPolicyMapping: Skip = (each) => limitIn(memberTagged(1, extensionValue('policyConstraints', each)));
const inhibitAnyPolicy: Skip = (each) => limitIn(extensionValue('inhibitAnyPolicy', each));

/** RFC 5280 6.1.4 (h) to (j): what is left of it below these CAs, which run downwards. */
function remaining(skip: Skip, authorities: readonly X509Certificate[]): number {
  return authorities.reduce(
    (left, authority) => Math.min(isSelfIssued(authority) ? left : left - 1, skip(authority)),
    Number.POSITIVE_INFINITY,
  );
}

/** RFC 5280 6.1.3 (d) and (e). Since any policy will do, the lowest level of the policy tree is all that we need. */
function validIn(certificate: X509Certificate, expected: readonly string[], allowsAny: boolean): string[] {
  const asserted = children(extensionValue('certificatePolicies', certificate)).flatMap((policy) =>
    oidsIn(children(policy)[0]),
  );
  const named = asserted.filter(
    (policy) => policy !== anyPolicy && (expected.includes(policy) || expected.includes(anyPolicy)),
  );
  return allowsAny && asserted.includes(anyPolicy) ? [...named, ...expected] : named;
}

/** RFC 5280 6.1.4 (a) and (b): the policies that the next certificate may have. */
function expectedBelow(authority: X509Certificate, valid: readonly string[], allowsMapping: boolean): string[] {
  const mappings = children(extensionValue('policyMappings', authority)).map(oidsIn);
  if (mappings.flat().includes(anyPolicy)) return [];
  const unmapped = valid.filter((policy) => !mappings.some(([from]) => from === policy));
  const mapped = mappings.flatMap(([from = '', to = '']) => (valid.includes(from) ? to : []));
  return allowsMapping ? [...unmapped, ...mapped] : unmapped;
}

/** RFC 5280 6.1.5 (g). A root's policies are no part of the path. */
export function lacksRequiredPolicy([certificate, ...above]: Path): boolean {
  const authorities = above.slice(0, -1).reverse();
  // RFC 5280 6.1.5 (a) and (b)
  if (remaining(requireExplicitPolicy, authorities) > 1 && requireExplicitPolicy(certificate) > 0) return false;

  let expected = [anyPolicy];
  for (const [index, authority] of authorities.entries()) {
    const higher = authorities.slice(0, index);
    const valid = validIn(authority, expected, remaining(inhibitAnyPolicy, higher) > 0 || isSelfIssued(authority));
    expected = expectedBelow(authority, valid, remaining(inhibitPolicyMapping, higher) > 0);
  }
  return validIn(certificate, expected, remaining(inhibitAnyPolicy, authorities) > 0).length === 0;
}
