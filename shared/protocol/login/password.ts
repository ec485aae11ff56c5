import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import type { PasswordHash } from '../state/user-records.ts';

/** 32 MiB a guess. Each hash records its own cost, so this can rise. */
const cost = { N: 2 ** 15, r: 8, p: 3 };

function derive(password: string, { scrypt: options, salt }: Omit<PasswordHash, 'key'>): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const maxmem = 256 * options.N * options.r;
    scrypt(password.normalize('NFKC'), salt, 32, { ...options, maxmem }, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}

export async function hashPassword(password: string): Promise<PasswordHash> {
  const settings = { scrypt: cost, salt: randomBytes(16).toString('base64url') };
  return { ...settings, key: (await derive(password, settings)).toString('base64url') };
}

/** Does the same work for an unknown user, so that the time taken does not tell who has an account. */
export async function isPassword(password: string, stored: PasswordHash | undefined): Promise<boolean> {
  const key = await derive(password, stored ?? { scrypt: cost, salt: '' });
  return stored !== undefined && timingSafeEqual(key, Buffer.from(stored.key, 'base64url'));
}
