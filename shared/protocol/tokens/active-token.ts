import { findOwner } from '../clients/lookup.ts';
import { bindingsOf, hasBlocked, offeredBindings } from '../clients/profile-rules.ts';
import { allowedScopes } from '../clients/scopes.ts';
import { isAnyStopped } from '../clients/stops.ts';
import { allowedDetails } from '../details/types.ts';
import type { AuthorizationDetail } from '../input/admin-types.ts';
import type { Client } from '../state/client-records.ts';
import type { Grant, Token, TokenKind } from '../state/grant-records.ts';
import type { Server } from '../state/server.ts';
import { together } from '../state/together.ts';
import { parseCredential } from './credential.ts';
import { isRevokedSince, isRevokedWithClient } from './grant-revocation.ts';

export interface ActiveToken extends Token {
  readonly kind: TokenKind;
  /** Absent from a `client_credentials` token. */
  readonly grant: Grant | undefined;
  readonly owner: Client;
  /** Those of the grant's that the token was issued for, and the client may still have. */
  readonly authorization_details: readonly AuthorizationDetail[] | undefined;
}

/** The client's certificate may have been blocked or revoked since, or its profile changed to one without such tokens. */
function isBindingInOrder(server: Server, { metadata }: Client, { cnf, twins = [], obtained_with }: Token): boolean {
  const { keys = [], certificates = [] } = obtained_with ?? {};
  // Its binding too, since that is all that a token of format 1 has, or an authorization request tells of a DPoP key.
  if (isAnyStopped(server, { keys: [...keys, ...Object.values(cnf ?? {})], certificates })) return false;
  if (!cnf) return bindingsOf(metadata).includes('none');
  // By the profile, and not by the client's choice in it, so that moving between two bindings interrupts nothing.
  const isOffered = offeredBindings(metadata).includes(cnf.jkt ? 'dpop' : 'certificate');
  return isOffered && !hasBlocked(metadata, [cnf['x5t#S256'] ?? [], twins].flat());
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
  const [token, grant] = await together([
    server.tokens.find(kind, credential.hash),
    credential.grantId === undefined ? undefined : server.grants.find(credential.grantId),
    server.stops.refresh(),
  ]);
  // FAPI Baseline 6.2.1-4 and FAPI 2 5.3.4-3. No token expires later than its grant.
  if (!token || token.expires_at <= server.now()) return undefined;
  if (credential.grantId !== undefined && (!grant || grant.revoked)) return undefined;
  const client = await findOwner(server, token.client);
  if (!client || (kind === 'access' && !isBindingInOrder(server, client, token))) return undefined;
  const began = token.exact_issue ?? token.issued_at;
  if (grant ? isRevokedWithClient(client, grant) : isRevokedSince(client, began)) return undefined;
  return {
    ...token,
    kind,
    grant,
    owner: client,
    scopes: allowedScopes(server.tenant, client, token.scopes),
    authorization_details: allowedDetails(server.tenant, client, grant, token.details),
  };
}
