import { hash, newSecret } from '../keys/secrets.ts';
import type { TokenKind } from '../state/grant-records.ts';

type CredentialKind = TokenKind | 'code';

/** What a code or token says of itself. All of it is inside the stored hash, so no part can be swapped. */
export interface Credential {
  readonly kind: CredentialKind;
  /** Absent from a `client_credentials` token. */
  readonly grantId: string | undefined;
  readonly hash: string;
}

/** `kind.grant.secret`, opaque to clients. Naming the grant lets one round trip read both token and grant. */
export function newCredential(kind: CredentialKind, grantId: string | undefined, secret = newSecret()): string {
  return [kind, grantId, secret].filter(Boolean).join('.');
}

export function parseCredential(value: string): Credential | undefined {
  const match = /^(access|refresh|code)\.(?:([\w-]{22})\.)?[\w-]{43}$/.exec(value);
  return match ? { kind: match[1] as CredentialKind, grantId: match[2], hash: hash(value) } : undefined;
}
