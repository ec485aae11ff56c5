import type { Client, Decision, NewGrant, ValidatedRequest } from '../records.ts';
import { allowedScopes } from '../scopes.ts';
import { hash, newId } from '../secrets.ts';
import type { Server, SigningKeys } from '../server.ts';
import { newCredential } from '../tokens/credential.ts';
import { issueIdToken } from '../tokens/id-token.ts';
import { storeAccessToken } from '../tokens/issuance.ts';
import { reportedAcr } from './authentication-request.ts';
import { selectClaims } from './claims.ts';
import type { OpenInteraction } from './interaction.ts';
import { type Answer, type AuthorizationResponse, authorizationResponse } from './response.ts';
import { allowedResponseType } from './response-target.ts';

type Approval = Decision & { approved: true };

function newGrant(
  { tenant, now: clock }: Server,
  { request, renewable_for }: OpenInteraction,
  { authentication, scopes }: Approval,
): { grant: NewGrant; code: string } {
  const { lifetimes } = tenant;
  const { client, target, nonce, code_challenge } = request;
  const now = clock();
  const id = newId();
  const code = newCredential('code', id);
  const grant: NewGrant = {
    id,
    client,
    subject: authentication.subject,
    acr: reportedAcr(tenant, request.assurance, authentication.loa),
    amr: authentication.amr,
    auth_time: authentication.auth_time,
    scopes,
    claims: {
      id_token: selectClaims(authentication.claims, request.claims?.id_token),
      userinfo: selectClaims(authentication.claims, request.claims?.userinfo),
    },
    renewable: renewable_for !== undefined,
    created_at: now,
    expires_at: now + (renewable_for ?? lifetimes.code + lifetimes.accessToken),
    code: {
      hash: hash(code),
      redirect_uri: target.redirect_uri,
      code_challenge,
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
  { response_type, target, token_certificate: binding }: ValidatedRequest,
  { grant, code }: ReturnType<typeof newGrant>,
): Promise<Answer> {
  if (!response_type.includes('id_token')) return { code };
  const accessToken = binding && newCredential('access', grant.id);
  const scopes = allowedScopes(server.tenant, client, grant.scopes);
  // FAPI Advanced 5.2.2.1-4 and -5
  const covered = { c_hash: code, s_hash: target.state, at_hash: accessToken };
  const [id_token, token] = await Promise.all([
    issueIdToken(server, keys, client, grant, 'front-channel', covered),
    accessToken ? storeAccessToken(server, { client, binding }, accessToken, scopes, grant) : undefined,
  ]);
  return { code, id_token, ...token };
}

/** Makes the grant, and the response that carries its code. */
export async function approvedResponse(
  server: Server,
  keys: SigningKeys,
  client: Client,
  interaction: OpenInteraction,
  approval: Approval,
): Promise<AuthorizationResponse> {
  const { request } = interaction;
  // Again, since the client may have dropped the encryption that let a token into the query.
  allowedResponseType(client, request.response_type, request.target.response_mode);
  const issued = newGrant(server, interaction, approval);
  const respond = async (): Promise<AuthorizationResponse> =>
    authorizationResponse(server, keys, client, request.target, await answerTo(server, keys, client, request, issued));
  const [response] = await Promise.all([respond(), server.grants.add(issued.grant)]);
  return response;
}
