import type { Scope, TenantPolicy } from '../tenant.ts';
import { getsRefreshTokens } from './clients/traits.ts';
import { OAuthError } from './errors.ts';
import { spaceSeparated } from './parameters.ts';
import type { Client } from './records.ts';

/** The scopes of OpenID Connect, which every tenant has. They make sense only with a customer. */
export const builtInScopes: readonly string[] = ['openid', 'offline_access'];

export function declaredScope(tenant: TenantPolicy, name: string): Scope | undefined {
  return Object.hasOwn(tenant.scopes, name) ? tenant.scopes[name] : undefined;
}

/** Why a client of this profile can never have the scope, if so. */
export function scopeProblem(
  tenant: TenantPolicy,
  profile: Client['metadata']['fapi_profile'],
  name: string,
): string | undefined {
  if (builtInScopes.includes(name) || declaredScope(tenant, name)?.profiles.includes(profile)) return undefined;
  return `'${name}' is not a scope that this server offers to ${profile} clients`;
}

function refusalOf(tenant: TenantPolicy, { metadata }: Client, name: string): string | undefined {
  const registered =
    name === 'offline_access' ? getsRefreshTokens(metadata) : spaceSeparated(metadata.scope).includes(name);
  return (
    scopeProblem(tenant, metadata.fapi_profile, name) ??
    (registered ? undefined : `The client is not registered for the scope '${name}'`)
  );
}

/** Those of the scopes that the client may have today. A scope taken from a client leaves its grants and tokens too. */
export function allowedScopes(tenant: TenantPolicy, client: Client, scopes: readonly string[]): string[] {
  return scopes.filter((name) => refusalOf(tenant, client, name) === undefined);
}

/** RFC 6749 3.3 */
export function requestedScopes(tenant: TenantPolicy, client: Client, requested: readonly string[]): string[] {
  for (const name of requested) {
    const refusal = refusalOf(tenant, client, name);
    // OpenID Connect Core 11: offline_access is ignored, not refused, where it cannot be had.
    if (refusal && name !== 'offline_access') throw new OAuthError('invalid_scope', refusal);
  }
  const scopes = allowedScopes(tenant, client, requested);
  if (scopes.every((name) => name === 'offline_access')) {
    throw new OAuthError('invalid_scope', 'The scope must name something to access');
  }
  return scopes;
}
