import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';

/** 256 random bits, for every code, token and handle (FAPI Baseline 5.2.2-16). */
export function newSecret(): string {
  return randomBytes(32).toString('base64url');
}

/** A name that must be unique, but opens nothing. */
export function newId(): string {
  return randomBytes(16).toString('base64url');
}

/** SHA-256 in base64url. Secrets are stored in this form only. */
export function hash(value: string | Uint8Array): string {
  return createHash('sha256').update(value).digest('base64url');
}

export function matchesHash(secret: string | undefined, expected: string | undefined): boolean {
  if (secret === undefined || expected === undefined) return false;
  return timingSafeEqual(Buffer.from(hash(secret)), Buffer.from(expected));
}
