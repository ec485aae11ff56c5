// The claims parameter: OpenID Connect Core 5.5.

import type { TenantPolicy } from '../../tenant.ts';
import { OAuthError } from '../errors.ts';
import { isJsonObject, type JsonObject } from '../parameters.ts';
import type { ByDestination, ValidatedRequest } from '../records.ts';
import type { RequestParameters } from './request-parameters.ts';

export type ClaimsRequest = ByDestination<JsonObject>;

export function member(parent: JsonObject, name: string): JsonObject {
  const value = parent[name] ?? {};
  if (!isJsonObject(value)) throw new OAuthError('invalid_request', `In the claims request, ${name} must be an object`);
  return value;
}

function parseJson(text: unknown): unknown {
  try {
    return JSON.parse(String(text));
  } catch {
    throw new OAuthError('invalid_request', 'The claims parameter must be JSON');
  }
}

export function claimsRequestIn({ values, isSigned }: RequestParameters): ClaimsRequest {
  const sent = values.claims === '' ? undefined : values.claims;
  const request = member({ claims: isSigned || sent === undefined ? sent : parseJson(sent) }, 'claims');
  return { id_token: member(request, 'id_token'), userinfo: member(request, 'userinfo') };
}

/** The requested claims that the tenant offers. The rest are ignored, even if essential (OpenID Connect Core 5.5.1). */
export function offeredClaims(tenant: TenantPolicy, request: ClaimsRequest): ByDestination<string[]> {
  const offered = (requested: JsonObject): string[] =>
    Object.keys(tenant.claims).filter((name) => Object.hasOwn(requested, name));
  return { id_token: offered(request.id_token), userinfo: offered(request.userinfo) };
}

export function claimNamesIn({ claims }: ValidatedRequest): string[] {
  return [...new Set(Object.values(claims ?? {}).flat())];
}

export function selectClaims(claims: JsonObject = {}, names: readonly string[] = []): JsonObject {
  return Object.fromEntries(Object.entries(claims).filter(([name]) => names.includes(name)));
}
