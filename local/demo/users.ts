import { randomBytes } from 'node:crypto';
import { Secret, TOTP } from 'otpauth';

export interface DemoUser {
  readonly username: string;
  readonly password: string;
  /** Base32. */
  readonly totpSecret: string;
}

export function newUser(username: string): DemoUser {
  return { username, password: `demo-${randomBytes(6).toString('hex')}`, totpSecret: new Secret({ size: 20 }).base32 };
}

export function currentOtp({ totpSecret }: DemoUser): string {
  return new TOTP({ secret: totpSecret }).generate();
}
