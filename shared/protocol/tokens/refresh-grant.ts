import type { ClientRequest } from '../clients/authentication.ts';
import { isSameClient } from '../clients/lookup.ts';
import { scopesIn } from '../clients/scopes.ts';
import { OAuthError } from '../input/errors.ts';
import { required } from '../input/parameters.ts';
import { grantFacts } from '../state/audit.ts';
import type { Client } from '../state/client-records.ts';
import type { Grant } from '../state/grant-records.ts';
import type { Server } from '../state/server.ts';
import { type ActiveToken, findActiveToken } from './active-token.ts';
import { newCredential } from './credential.ts';
import { checkCertificateHolder, checkRefreshKey } from './holder.ts';
import { storeAccessToken, type TokenRequest, type TokenResponse } from './issuance.ts';

type RefreshToken = ActiveToken & { readonly grant: Grant };

/** The request's refresh token, if that is this client's and this DPoP key's. It changes nothing. */
export async function refreshTokenIn(
  server: Server,
  client: Client,
  { parameters, note }: ClientRequest,
  jkt: string | undefined,
): Promise<RefreshToken> {
  const token = await findActiveToken(server, required(parameters, 'refresh_token'), ['refresh']);
  if (!token?.grant || !isSameClient(token.client, client.ref)) {
    throw new OAuthError(
      'invalid_grant',
      'The refresh token is unknown, expired or revoked, or belongs to another client',
    );
  }
  note(grantFacts(token.grant));
  checkRefreshKey(client, token, jkt);
  return { ...token, grant: token.grant };
}

/** RFC 6749 6. The token does not rotate (FAPI 2 5.3.2.1-9), so a client whose response was lost can ask again. */
export async function refresh(server: Server, request: TokenRequest, token: RefreshToken): Promise<TokenResponse> {
  await checkCertificateHolder(server, request, token);
  const requested = scopesIn(server.tenant, request.parameters.get('scope'));
  const excess = requested.find((name) => name !== 'offline_access' && !token.scopes.includes(name));
  if (excess) throw new OAuthError('invalid_scope', `The scope '${excess}' is not part of this grant`);
  const scopes = token.scopes.filter((name) => requested.length === 0 || requested.includes(name));
  // RFC 9396 6 leaves this to us. A client that gives up a scope wants a weaker token, and a payment would undo that.
  const isNarrowed = token.scopes.some((name) => name !== 'offline_access' && !scopes.includes(name));
  const details = request.details ?? (isNarrowed ? [] : undefined);
  if (scopes.length === 0 && !(details ?? token.authorization_details)?.length) {
    throw new OAuthError('invalid_scope', 'No scope of this grant is left to issue');
  }
  return storeAccessToken(
    server,
    { ...request, details },
    newCredential('access', token.grant.id),
    scopes,
    token.grant,
  );
}
