import type { Described } from '../admin-types.ts';
import type { Scope, TenantPolicy } from '../tenant.ts';
import { getsRefreshTokens } from './clients/traits.ts';
import { OAuthError } from './errors.ts';
import { spaceSeparated } from './parameters.ts';
import type { Client } from './records.ts';

export const openIdDescription = 'Recognise you as our customer';

const builtIn = new Map([
  ['openid', openIdDescription],
  ['offline_access', 'Keep this access while you are away'],
]);

/** The scopes of OpenID Connect, which every tenant has. They make sense only with a customer. */
export const builtInScopes: readonly string[] = [...builtIn.keys()];

/** Whether a declared name, such as `consent:*`, stands for every scope that has its prefix. */
export function isScopePattern(name: string): boolean {
  return name.endsWith('*');
}

export function coversScope(name: string, scope: string): boolean {
  if (name === scope) return true;
  const prefix = name.slice(0, -1);
  // RFC 6749 3.3
  const value = /^[\x21\x23-\x5b\x5d-\x7e]{1,256}$/;
  return isScopePattern(name) && scope.startsWith(prefix) && value.test(scope.slice(prefix.length));
}

/** The name under which the tenant declares a scope. The configuration allows no two that overlap. */
function declaredName(tenant: TenantPolicy, scope: string): string | undefined {
  return Object.keys(tenant.scopes).find((name) => coversScope(name, scope));
}

export function declaredScope(tenant: TenantPolicy, scope: string): Scope | undefined {
  const name = declaredName(tenant, scope);
  return name === undefined ? undefined : tenant.scopes[name];
}

export function describeScope(tenant: TenantPolicy, name: string): Described {
  return { name, description: builtIn.get(name) ?? declaredScope(tenant, name)?.description };
}

/** A scope with a prefix names something, such as a consent, and only a decision can vouch for that. */
export function needsCustomer(tenant: TenantPolicy, scope: string): boolean {
  return builtInScopes.includes(scope) || isScopePattern(declaredName(tenant, scope) ?? '');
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
    name === 'offline_access'
      ? getsRefreshTokens(metadata)
      : spaceSeparated(metadata.scope).some((each) => coversScope(each, name));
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
    if (isScopePattern(name))
      throw new OAuthError('invalid_scope', `In the scope '${name}', put a value in place of the *`);
    const refusal = refusalOf(tenant, client, name);
    // OpenID Connect Core 11: offline_access is ignored, not refused, where it cannot be had.
    if (refusal && name !== 'offline_access') throw new OAuthError('invalid_scope', refusal);
  }
  return allowedScopes(tenant, client, requested);
}

/** `offline_access` only prolongs what else is granted. */
export function opensAnything(scopes: readonly string[], details: readonly object[] = []): boolean {
  return details.length > 0 || scopes.some((name) => name !== 'offline_access');
}

export function checkSomeAccess(scopes: readonly string[], details?: readonly object[]): void {
  if (!opensAnything(scopes, details)) throw new OAuthError('invalid_scope', 'The scope must name something to access');
}
