// What the test clients ask the customer for.

import { InputError } from '../../shared/config/input-error.ts';
import { readJsonFile } from '../../shared/config/json-file.ts';
import { opensAnything } from '../../shared/protocol/clients/scopes.ts';
import { isDetailList } from '../../shared/protocol/details/types.ts';
import type { AuthorizationDetail } from '../../shared/protocol/input/admin-types.ts';
import type { ProfileName } from '../../shared/tenant/profiles.ts';
import type { Access, Sandbox } from '../../shared/tenant/sandbox.ts';
import { coversScope, isScopePattern } from '../../shared/tenant/scopes.ts';

export interface Asked {
  readonly scopes: readonly string[];
  readonly details: readonly AuthorizationDetail[] | undefined;
}

/** The suite's browser can type a password, but not a one-time code. */
function isWithinReach({ login }: Sandbox, { loa }: Access): boolean {
  return login !== 'builtin' || loa === 2;
}

/** One of the tenant's own beside `openid`, since a module sends the scopes in reverse order. */
export function defaultScopes(sandbox: Sandbox, profile: ProfileName): string[] {
  const own = sandbox.scopes.find(
    ({ name, loa, profiles }) => loa === 2 && profiles.includes(profile) && !isScopePattern(name),
  );
  return own ? ['openid', own.name] : ['openid'];
}

export function readDetails(file: string): AuthorizationDetail[] {
  const details = [readJsonFile(file)].flat();
  if (details.length > 0 && isDetailList(details)) return details;
  throw new InputError(`${file}: must hold an authorization detail with a type, or an array of them`);
}

/** Whether the tenant offers it at all is for the admin API to say. */
export function checkAsked(sandbox: Sandbox, { scopes, details = [] }: Asked): void {
  if (!opensAnything(scopes, details)) throw new InputError('--scope must name something to access');
  const pattern = scopes.find(isScopePattern);
  if (pattern) throw new InputError(`In the scope '${pattern}', put a value in place of the *`);
  const beyond = [
    ...sandbox.scopes.filter(({ name }) => scopes.some((scope) => coversScope(name, scope))),
    ...sandbox.authorization_details_types.filter(({ name }) => details.some(({ type }) => type === name)),
  ].find((access) => !isWithinReach(sandbox, access));
  if (beyond) {
    throw new InputError(
      `'${beyond.name}' needs a one-time code, which the suite cannot type; ask for less than LoA 3`,
    );
  }
}
