// The scopes that a tenant has: those of OpenID Connect, and those that it declares.

import type { ProfileName } from './profiles.ts';
import type { Described, Scope, TenantPolicy } from './tenant.ts';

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
export function scopeProblem(tenant: TenantPolicy, profile: ProfileName, name: string): string | undefined {
  if (builtInScopes.includes(name) || declaredScope(tenant, name)?.profiles.includes(profile)) return undefined;
  return `'${name}' is not a scope that this server offers to ${profile} clients`;
}

/** Whether the name means anything here. A bad value after a declared prefix does: it was meant to name a consent. */
export function knowsScope(tenant: TenantPolicy, scope: string): boolean {
  const isMeant = (name: string): boolean =>
    isScopePattern(name) ? scope.startsWith(name.slice(0, -1)) : name === scope;
  return builtInScopes.includes(scope) || Object.keys(tenant.scopes).some(isMeant);
}
