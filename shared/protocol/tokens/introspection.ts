import type { AuthenticatedClient } from '../clients/admission.ts';
import type { ClientRequest } from '../clients/authentication.ts';
import { isSameClient } from '../clients/lookup.ts';
import { isPublic } from '../clients/profile-rules.ts';
import { OAuthError } from '../input/errors.ts';
import type { JsonObject } from '../input/json.ts';
import { required } from '../input/parameters.ts';
import type { SigningKeys } from '../keys/server-keys.ts';
import { grantFacts } from '../state/audit.ts';
import type { Client } from '../state/client-records.ts';
import type { Server } from '../state/server.ts';
import { type ActiveToken, findActiveToken } from './active-token.ts';
import { tokenTypeOf } from './binding.ts';
import { asksResourceChecks, resourceChecks } from './resource-checks.ts';
import { subOf } from './subject.ts';

export const introspectionType = 'token-introspection+jwt';

/** RFC 7662 5. A client learns who the customer is only where the customer has agreed to that, with `openid`. */
function subjectFor({ metadata }: Client, { grant, scopes }: ActiveToken): string | undefined {
  if (metadata.resource_server) return grant?.subject;
  return grant && scopes.includes('openid') ? subOf(grant) : undefined;
}

/** RFC 7662 2. A token says what kind it is, so `token_type_hint` is not needed. */
export async function introspect(
  server: Server,
  caller: Client,
  { parameters, note }: ClientRequest,
): Promise<JsonObject> {
  // RFC 7662 2.1
  if (isPublic(caller.metadata)) throw new OAuthError('invalid_client', 'A public client cannot introspect tokens');
  const wantsChecks = asksResourceChecks(caller, parameters);
  const token = await findActiveToken(server, required(parameters, 'token'), ['access', 'refresh']);
  // RFC 7662 4. A resource server never sees others' refresh tokens, so it cannot take one for an access token.
  const isVisible =
    token && (isSameClient(token.client, caller.ref) || (caller.metadata.resource_server && token.kind === 'access'));
  note(isVisible ? grantFacts(token.grant) : { outcome: 'refused' });
  if (!isVisible) return { active: false };
  return {
    ...token.grant?.introspection,
    active: true,
    iss: server.tenant.issuer,
    client_id: token.client.id,
    scope: token.scopes.join(' ') || undefined,
    token_type: token.kind === 'access' ? tokenTypeOf(token) : undefined,
    iat: token.issued_at,
    exp: token.expires_at,
    // RFC 8705 3.2 and RFC 9449 6.2
    cnf: token.cnf,
    sub: subjectFor(caller, token),
    // RFC 9470 6.2
    acr: token.grant?.acr,
    auth_time: token.grant?.auth_time,
    // RFC 9396 9.2
    authorization_details: token.authorization_details,
    consent_id: token.grant?.consent_id,
    // An API records it to execute a payment once, whichever of the grant's tokens comes.
    grant_id: caller.metadata.resource_server ? token.grant?.id : undefined,
    ...(wantsChecks && { resource_checks: resourceChecks(server, token, parameters) }),
  };
}

/** RFC 9701 5 and FAPI 2 Message Signing 5.5.1-1. Without `sub` and `exp`, it cannot pass for a token (RFC 9701 8.1). */
export function signIntrospection(
  server: Server,
  keys: SigningKeys,
  { metadata }: AuthenticatedClient,
  token_introspection: JsonObject,
): Promise<string> {
  const claims = { iss: server.tenant.issuer, aud: metadata.client_id, iat: server.now(), token_introspection };
  // RFC 9701 6 has RS256 as its default, which FAPI rules out.
  return keys.signJwt(metadata.introspection_signed_response_alg ?? 'PS256', claims, introspectionType);
}
