import type { NewGrant } from '../state/grant-records.ts';

/** What the grant's client calls the customer: OpenID Connect Core 8. */
export function subOf({ pseudonym, subject }: NewGrant): string {
  return pseudonym?.sub ?? subject;
}
