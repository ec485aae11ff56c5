import { reportedAcr } from '../authorization/authentication-request.ts';
import { selectClaims } from '../authorization/claims.ts';
import { type Answer, type AuthorizationResponse, authorizationResponse } from '../authorization/response.ts';
import { allowedScopes } from '../clients/scopes.ts';
import { sectorOf } from '../clients/sector.ts';
import { hash } from '../keys/secrets.ts';
import type { SigningKeys } from '../keys/server-keys.ts';
import type { Client } from '../state/client-records.ts';
import type { Approval, ValidatedRequest } from '../state/flow-records.ts';
import type { NewGrant } from '../state/grant-records.ts';
import type { Server } from '../state/server.ts';
import { together } from '../state/together.ts';
import { frontChannelBinding } from '../tokens/binding.ts';
import { newCredential } from '../tokens/credential.ts';
import { issueIdToken } from '../tokens/id-token.ts';
import { storeAccessToken } from '../tokens/issuance.ts';
import type { OpenInteraction } from './browser-flow.ts';

export interface Issued {
  readonly grant: NewGrant;
  readonly code: string;
}

export function grantIdOf({ salt }: OpenInteraction, failedTries: number): string {
  return hash(JSON.stringify(['grant', salt, failedTries])).slice(0, 22);
}

/**
 * Every request of one try arrives at the same grant and code, so a repeat makes no second one, and the code need not be
 * stored. Neither the table alone nor the browser alone leads to it.
 */
export async function grantFor(
  { tenant, pseudonyms }: Server,
  { metadata }: Client,
  interaction: OpenInteraction,
  { authentication, scopes, additions, expires_at = Infinity }: Approval,
  cookie: string,
  now: number,
): Promise<Issued> {
  const { request, renewable_for, client_name, name_source, organisation, request_uri_hash } = interaction;
  const sector = sectorOf(metadata);
  const pseudonym = sector === undefined ? undefined : await pseudonyms.of(authentication.subject, sector);
  const { lifetimes } = tenant;
  const { client, target, nonce, code_challenge, dpop_jkt } = request;
  const isDeclined = request.scopes.includes('offline_access') && !scopes.includes('offline_access');
  const term = isDeclined ? undefined : renewable_for;
  const id = grantIdOf(interaction, interaction.failed_tries);
  const code = newCredential('code', id, hash(JSON.stringify(['code', interaction.salt, cookie, id])));
  const grant: NewGrant = {
    ...additions,
    id,
    client,
    client_name,
    name_source,
    organisation,
    subject: authentication.subject,
    pseudonym,
    acr: reportedAcr(tenant, request.assurance, authentication.loa),
    amr: authentication.amr,
    auth_time: authentication.auth_time,
    scopes,
    claims: {
      id_token: selectClaims(authentication.claims, request.claims?.id_token),
      userinfo: selectClaims(authentication.claims, request.claims?.userinfo),
    },
    renewable: term !== undefined,
    created_at: now,
    interaction: {
      id_hash: hash(interaction.id),
      exact_start: interaction.exact_start ?? interaction.started_at,
      request_uri_hash,
    },
    expires_at: Math.min(expires_at, now + (term ?? lifetimes.code + lifetimes.accessToken)),
    code: {
      hash: hash(code),
      redirect_uri: target.redirect_uri,
      code_challenge,
      dpop_jkt,
      nonce,
      expires_at: now + lifetimes.code,
    },
  };
  return { grant, code };
}

/** OpenID Connect Core 3.3.2.5 */
async function answerTo(
  server: Server,
  keys: SigningKeys,
  client: Client,
  request: ValidatedRequest,
  { grant, code }: Issued,
): Promise<Answer> {
  if (!request.response_type.includes('id_token')) return { code };
  const binding = frontChannelBinding(request);
  const accessToken = binding && newCredential('access', grant.id);
  const scopes = allowedScopes(server.tenant, client, grant.scopes);
  // FAPI Advanced 5.2.2.1-4 and -5
  const covered = { c_hash: code, s_hash: request.target.state, at_hash: accessToken };
  const [id_token, token] = await together([
    issueIdToken(server, keys, client, grant, 'front-channel', covered),
    binding && accessToken ? storeAccessToken(server, { client, binding }, accessToken, scopes, grant) : undefined,
  ]);
  const { authorization_details: _, ...plain } = token ?? {};
  return { code, id_token, ...plain };
}

/** Stores and lists the grant, and signs the response that carries its code. */
export async function approvedResponse(
  server: Server,
  keys: SigningKeys,
  client: Client,
  request: ValidatedRequest,
  issued: Issued,
): Promise<AuthorizationResponse> {
  const respond = async (): Promise<AuthorizationResponse> =>
    authorizationResponse(server, keys, client, request.target, await answerTo(server, keys, client, request, issued));
  const [response] = await together([respond(), server.grants.add(issued.grant)]);
  return response;
}
