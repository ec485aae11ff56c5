// The claims parameter: OpenID Connect Core 5.5.

import type { Described, TenantPolicy } from '../../tenant/tenant.ts';
import { OAuthError, refuseInput } from '../input/errors.ts';
import { isJsonObject, type JsonObject } from '../input/json.ts';
import { spaceSeparated } from '../input/parameters.ts';
import { jsonParameter, type RequestParameters } from '../input/request-parameters.ts';
import type { ValidatedRequest } from '../state/flow-records.ts';
import type { ByDestination } from '../state/grant-records.ts';

export type ClaimsRequest = ByDestination<JsonObject> & { readonly raw: JsonObject };

/** The claims of an ID token that are the server's alone to set. */
export const protocolClaims = spaceSeparated(
  'iss sub aud exp nbf iat jti azp nonce auth_time acr amr at_hash c_hash s_hash cnf sid',
);

export function member(parent: JsonObject, name: string): JsonObject {
  const value = parent[name] ?? {};
  if (!isJsonObject(value)) throw new OAuthError('invalid_request', `In the claims request, ${name} must be an object`);
  return value;
}

export function claimsRequestIn(parameters: RequestParameters): ClaimsRequest {
  const raw = member({ claims: jsonParameter(parameters, 'claims') }, 'claims');
  return { raw, id_token: member(raw, 'id_token'), userinfo: member(raw, 'userinfo') };
}

/** The requested claims that the tenant offers. The rest are ignored, even if essential (OpenID Connect Core 5.5.1). */
export function offeredClaims(tenant: TenantPolicy, request: ClaimsRequest): ByDestination<string[]> {
  const offered = (requested: JsonObject): string[] =>
    Object.keys(tenant.claims).filter((name) => Object.hasOwn(requested, name));
  return { id_token: offered(request.id_token), userinfo: offered(request.userinfo) };
}

export function claimNamesIn({ claims }: Pick<ValidatedRequest, 'claims'> = {}): string[] {
  return [...new Set(Object.values(claims ?? {}).flat())];
}

export function selectClaims(claims: JsonObject = {}, names: readonly string[] = []): JsonObject {
  return Object.fromEntries(Object.entries(claims).filter(([name]) => names.includes(name)));
}

/** For what the bank tells us about a customer. */
export function checkDeclaredClaims(tenant: TenantPolicy, claims: JsonObject): void {
  const undeclared = Object.keys(claims).filter((name) => !Object.hasOwn(tenant.claims, name));
  if (undeclared.length > 0)
    throw refuseInput(undeclared.map((name) => `claims.${name}: is not among the tenant's claims`));
}

export function describeClaims(tenant: TenantPolicy, names: readonly string[]): Described[] {
  return names.map((name) => ({
    name,
    description: Object.hasOwn(tenant.claims, name) ? tenant.claims[name] : undefined,
  }));
}
