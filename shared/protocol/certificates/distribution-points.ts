// Where a certificate says that its revocation list is: RFC 5280 4.2.1.13.

import type { X509Certificate } from 'node:crypto';
import { soleValueOf, urisIn } from './der-walk.ts';
import { extensionsOf } from './extensions.ts';
import { memoised } from './memoised.ts';

function placeOf(url: string): string {
  if (!URL.canParse(url)) return url;
  const { host, pathname, search } = new URL(url);
  return host + pathname + search;
}

/** CAs serve one list over both http and https, and name only one of them. */
export function isSamePlace(a: string, b: string): boolean {
  return placeOf(a) === placeOf(b);
}

const placesIn = memoised((certificate: X509Certificate): string[] | undefined => {
  const extension = extensionsOf(certificate).find(({ oid }) => oid === '2.5.29.31');
  try {
    return extension ? urisIn(soleValueOf(Buffer.from(extension.value))).map(placeOf) : [];
  } catch {
    return undefined;
  }
});

export function pointsTo(certificate: X509Certificate, url: string): boolean {
  // What cannot be read could point anywhere.
  return placesIn(certificate)?.includes(placeOf(url)) ?? true;
}
