// How a software statement bounds what its client asks for.

import { builtInScopes } from '../../tenant/scopes.ts';
import { nameMembers } from '../certificates/certificate-name.ts';
import type { JsonObject } from '../input/json.ts';
import { canonicalResponseType, spaceSeparated } from '../input/parameters.ts';
import { listMembers, membersIn } from './member-forms.ts';
import type { Statement } from './software-statement.ts';

/** Members that say one thing in different ways. A statement that has one of them settles the matter. */
const alternatives: readonly (readonly string[])[] = [['jwks', 'jwks_uri'], nameMembers];

/**
 * A member that says nothing is left to the client, unless the bank relies on the directory for it. Nor is it where
 * `presenterRuleOf` has counted it: the client could then name the certificate that the statement is for.
 */
function statedMembers({ directory, values }: Statement): JsonObject {
  const isRelied = (name: string): boolean =>
    Object.hasOwn(directory.metadata, name) || (alternatives.flat().includes(name) && Boolean(values[name]));
  return Object.fromEntries(
    Object.entries(membersIn(values)).filter(([name, value]) => value !== undefined || isRelied(name)),
  );
}

/** The stated entries that the request names too. Where it names none of them, the statement's list stands. */
function chosen(stated: readonly unknown[], requested: readonly unknown[]): readonly unknown[] {
  const wanted = new Set(requested);
  const both = stated.filter((each) => wanted.has(each));
  return both.length > 0 ? both : stated;
}

function narrowed(name: string, stated: unknown, requested: unknown): unknown {
  if (name === 'scope' && typeof stated === 'string' && typeof requested === 'string') {
    return chosen(spaceSeparated(stated), spaceSeparated(requested)).join(' ');
  }
  if (!listMembers.includes(name) || !Array.isArray(stated) || !Array.isArray(requested)) return stated;
  const spelt = (each: unknown): unknown =>
    name === 'response_types' && typeof each === 'string' ? canonicalResponseType(each) : each;
  return chosen(stated.map(spelt), requested.map(spelt));
}

/** RFC 7591 3.1.1: the statement's values win. A list is the most that the client can have, and it may want less. */
function merged(requested: JsonObject, stated: JsonObject): JsonObject {
  const settled = alternatives.filter((names) => names.some((name) => name in stated)).flat();
  return Object.fromEntries([
    ...Object.entries(requested).filter(([name]) => !settled.includes(name)),
    ...Object.entries(stated).map(([name, value]) => [name, narrowed(name, value, requested[name])]),
  ]);
}

/** Whether the statement's roles allow a scope or a type of details. */
function roleLimitOf({ directory: { roles }, values }: Statement): (name: string) => boolean {
  if (!roles) return () => true;
  const claim = values[roles.claim];
  const held: unknown[] = typeof claim === 'string' ? [claim, ...spaceSeparated(claim)] : [claim].flat();
  const allowed = Object.entries(roles.allow).flatMap(([role, names]) => (held.includes(role) ? names : []));
  return (name) => allowed.includes(name);
}

/** RFC 7591 2.1: a directory that allows no response type allows no code flow, unless it says so by name. */
function withinResponseTypes(stated: JsonObject, members: JsonObject): JsonObject {
  const { grant_types = [] } = members;
  const allowsNone = Array.isArray(stated.response_types) && stated.response_types.length === 0;
  if (!allowsNone || 'grant_types' in stated || !Array.isArray(grant_types)) return members;
  return { ...members, grant_types: grant_types.filter((type) => type !== 'authorization_code') };
}

/**
 * A scope and a type of details can open the same thing, such as a payment. So a statement that lists either gives
 * nothing of the other that it does not list too.
 */
export function withinStatement(statement: Statement, requested: JsonObject): JsonObject {
  const stated = statedMembers(statement);
  const members = withinResponseTypes(stated, merged(requested, stated));
  const { scope, authorization_details_types: types } = members;
  const isLimited = 'scope' in stated || 'authorization_details_types' in stated;
  const isInRole = roleLimitOf(statement);
  const allows = (member: string) => (name: string) => (!isLimited || member in stated) && isInRole(name);
  const isScope = (name: string): boolean => builtInScopes.includes(name) || allows('scope')(name);
  return {
    ...members,
    ...(typeof scope === 'string' && { scope: spaceSeparated(scope).filter(isScope).join(' ') }),
    ...(Array.isArray(types) && { authorization_details_types: types.filter(allows('authorization_details_types')) }),
  };
}
