import { coversScope, isScopePattern, knowsScope, scopeProblem } from '../../tenant/scopes.ts';
import type { TenantPolicy } from '../../tenant/tenant.ts';
import { OAuthError } from '../input/errors.ts';
import { spaceSeparated } from '../input/parameters.ts';
import type { Client } from '../state/client-records.ts';
import { getsRefreshTokens } from './profile-rules.ts';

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

/** The names in a `scope` parameter. OpenID Connect Core 3.1.2.1 ignores those that the server does not understand. */
export function scopesIn(tenant: TenantPolicy, parameter: string | undefined): string[] {
  const names = spaceSeparated(parameter);
  return names.includes('openid') ? names.filter((name) => knowsScope(tenant, name)) : names;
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
