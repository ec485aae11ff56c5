// Whether the keys of a tenant's policy fit each other.

import { defaultProfile } from '../tenant/profiles.ts';
import { builtInScopes, coversScope, isScopePattern } from '../tenant/scopes.ts';
import type { TenantPolicy } from '../tenant/tenant.ts';
import { detailTypeProblems } from './detail-type.ts';

function* accessProblems(policy: TenantPolicy, kind: 'scopes' | 'authorizationDetails'): Generator<string> {
  const { profiles, login } = policy;
  for (const [name, each] of Object.entries(policy[kind])) {
    if (!each.profiles.some((profile) => profiles.includes(profile))) {
      yield `${kind}.${name}.profiles: must name one of the tenant's profiles; left out, it names only ${defaultProfile}`;
    }
    if (login.type === 'oidc' && !login.levels.some(({ loa }) => loa >= each.loa)) {
      yield `${kind}.${name}.loa: no sign-in reaches level ${each.loa}; add it to login.levels`;
    }
  }
}

function* roleProblems({ registration, scopes, authorizationDetails }: TenantPolicy): Generator<string> {
  const declared = [...builtInScopes, ...Object.keys(scopes), ...Object.keys(authorizationDetails)];
  for (const [index, { roles }] of registration?.directories.entries() ?? []) {
    for (const [role, names] of Object.entries(roles?.allow ?? {})) {
      for (const name of names.filter((each) => !declared.includes(each))) {
        yield `registration.directories.${index}.roles.allow.${role}: '${name}' is none of the tenant's scopes and types`;
      }
    }
  }
}

/** What would be offered and could never be had, or could be read in two ways. Each problem is led by its path. */
export function* policyProblems(policy: TenantPolicy): Generator<string> {
  const { profiles, scopes, registration, login, messages, defaultLocale } = policy;
  yield* accessProblems(policy, 'scopes');
  yield* accessProblems(policy, 'authorizationDetails');
  const names = [...builtInScopes, ...Object.keys(scopes)];
  for (const name of names) {
    const covered = names.find((other) => other !== name && coversScope(name, other));
    if (isScopePattern(name) && login.type !== 'external') {
      yield `scopes.${name}: needs the external login, since only the bank's own app can check what such a scope names`;
    }
    if (covered) yield `scopes.${name}: also stands for the scope ${covered}; rename one of them`;
  }
  for (const [name, type] of Object.entries(policy.authorizationDetails)) {
    for (const problem of detailTypeProblems(type, login.type === 'external'))
      yield `authorizationDetails.${name}.${problem}`;
  }
  if (defaultLocale !== 'en' && !Object.hasOwn(messages, defaultLocale)) {
    yield `defaultLocale: messages has no catalogue for ${defaultLocale}`;
  }
  for (const profile of registration?.profiles ?? []) {
    if (!profiles.includes(profile)) yield `registration.profiles: ${profile} is not one of the tenant's profiles`;
  }
  for (const name of registration?.scopes ?? []) {
    if (!builtInScopes.includes(name) && !Object.hasOwn(scopes, name)) {
      yield `registration.scopes: '${name}' is not one of the tenant's scopes`;
    }
  }
  for (const type of registration?.authorizationDetails ?? []) {
    if (!Object.hasOwn(policy.authorizationDetails, type)) {
      yield `registration.authorizationDetails: '${type}' is not one of the tenant's types`;
    }
  }
  yield* roleProblems(policy);
}
