import { type GrantType, grantTypes } from '../../tenant/grant-types.ts';
import { builtInScopes, needsCustomer } from '../../tenant/scopes.ts';
import type { Admission, AuthenticatedClient } from '../clients/admission.ts';
import type { ClientRequest } from '../clients/authentication.ts';
import { getsRefreshTokens } from '../clients/profile-rules.ts';
import { checkSomeAccess, requestedScopes, scopesIn } from '../clients/scopes.ts';
import { requestedPositions } from '../details/narrowing.ts';
import { OAuthError } from '../input/errors.ts';
import { required, spaceSeparated } from '../input/parameters.ts';
import type { SigningKeys } from '../keys/server-keys.ts';
import type { Client } from '../state/client-records.ts';
import type { Server } from '../state/server.ts';
import { bindingFor } from './binding.ts';
import { exchangeCode, grantOfCode } from './code-grant.ts';
import { newCredential } from './credential.ts';
import { storeAccessToken, type TokenRequest, type TokenResponse } from './issuance.ts';
import { refresh, refreshTokenIn } from './refresh-grant.ts';

function requestedGrantType({ metadata }: Client, { parameters, note }: ClientRequest): GrantType {
  const requested = required(parameters, 'grant_type');
  const grantType = grantTypes.find((type) => type === requested);
  if (!grantType) throw new OAuthError('unsupported_grant_type', `grant_type must be one of ${grantTypes.join(', ')}`);
  note({ grant_type: grantType });
  if (grantType === 'refresh_token' ? !getsRefreshTokens(metadata) : !metadata.grant_types.includes(grantType)) {
    throw new OAuthError('unauthorized_client', `The client is not registered for grant_type ${grantType}`);
  }
  // RFC 9396 6. Ignoring them would let the client believe that its token had them.
  if (grantType === 'client_credentials' && parameters.has('authorization_details')) {
    throw new OAuthError(
      'invalid_authorization_details',
      'Only a customer can approve authorization_details; send them in an authorization request',
    );
  }
  return grantType;
}

/** Checks all that a DPoP proof bears on, and changes nothing. Returns the rest of the work. */
async function inspect(
  server: Server,
  keys: SigningKeys,
  client: Client,
  sent: ClientRequest,
  { jkt, credentials }: Admission,
): Promise<(client: AuthenticatedClient) => Promise<TokenResponse>> {
  const grantType = requestedGrantType(client, sent);
  const { parameters, certificate } = sent;
  const binding = { ...bindingFor(server, client, { certificate, jkt }), obtained_with: credentials() };
  const request = { parameters, binding };
  switch (grantType) {
    case 'authorization_code': {
      const grant = await grantOfCode(server, client, sent, jkt);
      const details = requestedPositions(server.tenant, client, grant, parameters);
      return (client) => exchangeCode(server, keys, { ...request, client, details }, grant);
    }
    case 'refresh_token': {
      const token = await refreshTokenIn(server, client, sent, jkt);
      const details = requestedPositions(server.tenant, client, token.grant, parameters);
      return (client) => refresh(server, { ...request, client, details }, token);
    }
    case 'client_credentials':
      return (client) => grantClientCredentials(server, { ...request, client });
  }
}

/** RFC 6749 3.2 */
export async function grantTokens(
  server: Server,
  keys: SigningKeys,
  admission: Admission,
  sent: ClientRequest,
): Promise<TokenResponse> {
  const [client, issue] = await admission.admit((claimant) => inspect(server, keys, claimant, sent, admission));
  return issue(client);
}

/** RFC 6749 4.4. Without a scope parameter, the client gets its registered scopes. */
function grantClientCredentials(server: Server, request: TokenRequest): Promise<TokenResponse> {
  const { client, parameters } = request;
  const named = scopesIn(server.tenant, parameters.get('scope'));
  // Libraries send one list of scopes with every grant type. Without a customer, those of OpenID Connect mean nothing.
  const wanted = named.filter((name) => !builtInScopes.includes(name));
  const requested = wanted.length > 0 ? wanted : named;
  const personal = requested.find((name) => needsCustomer(server.tenant, name));
  if (personal) throw new OAuthError('invalid_scope', `The scope '${personal}' needs a customer; leave it out`);
  const registered = spaceSeparated(client.metadata.scope).filter((name) => !needsCustomer(server.tenant, name));
  const scopes = requestedScopes(server.tenant, client, requested.length > 0 ? requested : registered);
  checkSomeAccess(scopes);
  return storeAccessToken(server, request, newCredential('access', undefined), scopes);
}
