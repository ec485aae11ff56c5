// The differences between two distinguished names that do not count along a path: RFC 5280 7.1.
// Each starts from the text by which clients are matched, so names that are one client's are never told apart here.

import type { X509Certificate } from 'node:crypto';
import { type DistinguishedName, isSameName, nameFieldsOf, nameIn, withTexts } from './distinguished-name.ts';
import { memoised } from './memoised.ts';

/** ASCII's case and runs of its spaces, which is all that OpenSSL disregards. */
export function foldedNarrowly(name: DistinguishedName): DistinguishedName {
  return withTexts(name, (text) =>
    text
      .replace(/[A-Z]/g, (letter) => letter.toLowerCase())
      .replace(/[\t-\r ]+/g, ' ')
      .replace(/^ | $/g, ''),
  );
}

/** After RFC 4518 2: the case, composition and spaces of all Unicode, and what is not shown at all. */
export function foldedWidely(name: DistinguishedName): DistinguishedName {
  return withTexts(name, (text) =>
    text
      .replace(/\p{White_Space}/gu, ' ')
      .replace(/[\p{Cc}\p{Default_Ignorable_Code_Point}]/gu, '')
      .normalize('NFKD')
      .toUpperCase()
      .replace(/ +/g, ' ')
      .trim(),
  );
}

/** RFC 5280 6.1: a CA's certificate for another key of its own. */
export const isSelfIssued = memoised((certificate: X509Certificate): boolean => {
  const { issuer, subject } = nameFieldsOf(certificate);
  return isSameName(foldedNarrowly(nameIn(issuer)), foldedNarrowly(nameIn(subject)));
});
