import { findOwner } from '../clients/lookup.ts';
import type { Grant, Token, TokenKind } from '../records.ts';
import { allowedScopes } from '../scopes.ts';
import type { Server } from '../server.ts';
import { parseCredential } from './credential.ts';

export interface ActiveToken extends Token {
  readonly kind: TokenKind;
  /** Absent from a `client_credentials` token. */
  readonly grant: Grant | undefined;
}

/** The one test of whether a token still counts: for refresh, introspection and protected resources alike. */
export async function findActiveToken(
  server: Server,
  value: string,
  kinds: readonly TokenKind[],
): Promise<ActiveToken | undefined> {
  const credential = parseCredential(value);
  const kind = kinds.find((each) => each === credential?.kind);
  if (!credential || !kind) return undefined;
  const [token, grant] = await Promise.all([
    server.tokens.find(kind, credential.hash),
    credential.grantId === undefined ? undefined : server.grants.find(credential.grantId),
  ]);
  // FAPI Baseline 6.2.1-4. No token expires later than its grant.
  if (!token || token.expires_at <= server.now()) return undefined;
  if (credential.grantId !== undefined && (!grant || grant.revoked)) return undefined;
  const client = await findOwner(server, token.client);
  return client && { ...token, kind, grant, scopes: allowedScopes(server.tenant, client, token.scopes) };
}
