// The names that a CA may vouch for: RFC 5280 4.2.1.10.

import type { X509Certificate } from 'node:crypto';
import type { BaseBlock } from 'asn1js';
import { children, limitIn, memberTagged, tagOf } from './der.ts';
import { extensionValue } from './extensions.ts';
import { type GeneralName, generalNameIn } from './general-names.ts';
import { memoised } from './memoised.ts';
import { isWithin, type SubtreeKind } from './subtrees.ts';

export type NameConstraints = Readonly<Record<SubtreeKind, readonly GeneralName[]>>;

function baseOf(subtree: BaseBlock): GeneralName {
  const [base, ...distances] = children(subtree);
  const name = generalNameIn(base);
  // The minimum must be zero, and the maximum absent.
  const isWhole = distances.every((distance) => tagOf(distance) === 0 && limitIn(distance) === 0);
  return isWhole ? name : { form: name.form };
}

export const nameConstraintsOf = memoised((authority: X509Certificate): NameConstraints | undefined => {
  const value = extensionValue('nameConstraints', authority);
  const basesTagged = (tag: number): GeneralName[] => children(memberTagged(tag, value)).map(baseOf);
  return value && { permitted: basesTagged(0), excluded: basesTagged(1) };
});

/** A form that has no subtree is not constrained. */
export function breachOf(name: GeneralName, constraints: NameConstraints): string | undefined {
  const verdicts = (kind: SubtreeKind): (boolean | undefined)[] =>
    constraints[kind].filter(({ form }) => form === name.form).map((base) => isWithin(name, base, kind));
  const [permitted, excluded] = [verdicts('permitted'), verdicts('excluded')];
  const described = `has a name (${name.form}) that`;

  // RFC 5280 4.2.1.10: process the constraint, or reject the certificate.
  if ([...permitted, ...excluded].includes(undefined)) {
    return `${described} cannot be checked against a CA's name constraints`;
  }
  // RFC 5280 6.1.3 (b)
  if (permitted.length > 0 && !permitted.includes(true)) return `${described} a CA's name constraints do not permit`;
  // RFC 5280 6.1.3 (c)
  if (excluded.includes(true)) return `${described} a CA's name constraints exclude`;
  return undefined;
}
