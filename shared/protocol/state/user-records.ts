// What we store of test customers. Every later version must still read these shapes.

import type { JsonObject } from '../input/json.ts';

export interface PasswordHash {
  readonly scrypt: { readonly N: number; readonly r: number; readonly p: number };
  readonly salt: string;
  readonly key: string;
}

export interface User {
  readonly username: string;
  readonly subject: string;
  readonly password: PasswordHash;
  readonly encrypted_totp_secret: string;
  readonly claims?: JsonObject;
}
