import type { ClientRequest } from '../clients/authentication.ts';
import { isSameClient } from '../clients/lookup.ts';
import { getsRefreshTokens, isPublic } from '../clients/profile-rules.ts';
import { allowedScopes } from '../clients/scopes.ts';
import { allowedDetails } from '../details/types.ts';
import { OAuthError } from '../input/errors.ts';
import { required } from '../input/parameters.ts';
import { hash, matchesHash } from '../keys/secrets.ts';
import type { SigningKeys } from '../keys/server-keys.ts';
import { grantFacts } from '../state/audit.ts';
import type { Client } from '../state/client-records.ts';
import type { Binding, Grant } from '../state/grant-records.ts';
import type { Server } from '../state/server.ts';
import { undoneOnFault } from '../state/spending.ts';
import { together } from '../state/together.ts';
import { checkCodeKey } from './code-binding.ts';
import { newCredential, parseCredential } from './credential.ts';
import { isRevokedWithClient, revokeGrant, standingOf } from './grant-revocation.ts';
import { checkCertificateHolder, refreshBindingFor } from './holder.ts';
import { issueIdToken } from './id-token.ts';
import { storeAccessToken, type TokenRequest, type TokenResponse } from './issuance.ts';
import { checkCodeVerifier } from './pkce.ts';

/** The grant of the request's code, if that is this client's and this DPoP key's. It changes nothing. */
export async function grantOfCode(
  server: Server,
  client: Client,
  { parameters, note }: ClientRequest,
  jkt: string | undefined,
): Promise<Grant> {
  const code = required(parameters, 'code');
  const grantId = parseCredential(code)?.grantId;
  const grant = grantId === undefined ? undefined : await server.grants.find(grantId);
  if (!grant || !matchesHash(code, grant.code.hash) || !isSameClient(grant.client, client.ref)) {
    throw new OAuthError('invalid_grant', 'The code is not one that this server issued to this client');
  }
  note(grantFacts(grant));
  checkCodeKey(client, grant, jkt);
  return grant;
}

/** RFC 6749 4.1.3 and OpenID Connect Core 3.1.3.2 */
export async function exchangeCode(
  server: Server,
  keys: SigningKeys,
  request: TokenRequest,
  grant: Grant,
): Promise<TokenResponse> {
  const { client, parameters } = request;
  // The client may have been made public since, and then the verifier is all that it has.
  if (isPublic(client.metadata) && !grant.code.code_challenge) {
    throw new OAuthError('invalid_grant', 'A public client can redeem only a code that has a code_challenge');
  }
  // Before the test for a replay, so that nobody without the key and the verifier can have the grant revoked.
  await checkCertificateHolder(server, request);
  checkCodeVerifier(parameters.get('code_verifier'), grant.code.code_challenge);
  if (grant.redeemed) throw await revokeForReplay(server, grant);
  if (grant.code.expires_at <= server.now()) {
    throw new OAuthError(
      'invalid_grant',
      `The code has expired; redeem it within ${server.tenant.lifetimes.code} seconds`,
    );
  }
  if (isRevokedWithClient(client, grant))
    throw new OAuthError('invalid_grant', "The bank has revoked the client's grants");
  if (grant.expires_at <= server.now()) throw new OAuthError('invalid_grant', 'The consent has ended');
  if (required(parameters, 'redirect_uri') !== grant.code.redirect_uri) {
    throw new OAuthError('invalid_grant', 'redirect_uri must be the one that the authorization request had');
  }

  // Sign and store first, spend last: a fault on the way leaves the code usable, and unreleased tokens open nothing.
  const [response, standing] = await together([issueTokens(server, keys, request, grant), standingOf(server, grant)]);
  // A withdrawal that overlapped the grant's writing may have missed it.
  if (standing !== 'valid') throw await revokeForReplay(server, { ...grant, revoked: true });
  const redemption = server.grants.redemption(grant);
  if (await undoneOnFault(redemption, redemption.spend)) return response;
  // Read again, to tell a second exchange from a revocation or an erasure that has overtaken this one.
  throw await revokeForReplay(server, (await server.grants.find(grant.id)) ?? { ...grant, revoked: true });
}

/** FAPI Baseline 5.2.2-13, FAPI 2 5.3.2.2-9 and RFC 6749 4.1.2 */
async function revokeForReplay(server: Server, grant: Grant): Promise<OAuthError> {
  await revokeGrant(server, grant);
  return new OAuthError('invalid_grant', 'The code was already used or revoked, so its tokens are revoked too', {
    // The first use of a code whose grant the customer has revoked is no sign of theft.
    alert: grant.revoked && !grant.redeemed ? undefined : 'code_replay',
  });
}

async function issueTokens(
  server: Server,
  keys: SigningKeys,
  request: TokenRequest,
  grant: Grant,
): Promise<TokenResponse> {
  const { client } = request;
  const refreshBinding = grant.renewable && getsRefreshTokens(client.metadata) ? refreshBindingFor(request) : undefined;
  const scopes = allowedScopes(server.tenant, client, grant.scopes).filter(
    (name) => refreshBinding || name !== 'offline_access',
  );
  if (scopes.length === 0 && !allowedDetails(server.tenant, client, grant, request.details)?.length) {
    throw new OAuthError('invalid_grant', 'The client may no longer have any granted scope or authorization detail');
  }
  const accessToken = newCredential('access', grant.id);
  const [response, refresh_token, id_token] = await together([
    storeAccessToken(server, request, accessToken, scopes, grant),
    refreshBinding && issueRefreshToken(server, refreshBinding, grant),
    scopes.includes('openid')
      ? issueIdToken(server, keys, client, grant, 'back-channel', { at_hash: accessToken })
      : undefined,
  ]);
  return { ...response, refresh_token, id_token };
}

async function issueRefreshToken(
  server: Server,
  binding: Binding,
  { id, client, scopes, expires_at }: Grant,
): Promise<string> {
  const token = newCredential('refresh', id);
  await server.tokens.add('refresh', hash(token), { client, scopes, ...binding, issued_at: server.now(), expires_at });
  return token;
}
