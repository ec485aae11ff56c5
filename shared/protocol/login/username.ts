/** Phones capitalise the first letter and add a space at the end. */
export function canonicalUsername(typed: string): string {
  return typed.normalize('NFKC').trim().toLowerCase();
}
