import { nameMembers } from '../clients/certificate-name.ts';
import { parseClientMetadata, refuseMetadata } from '../clients/metadata.ts';
import { type ClientMetadata, ownMembers } from '../clients/metadata-schema.ts';
import { OAuthError } from '../errors.ts';
import { type JsonObject, spaceSeparated } from '../parameters.ts';
import { builtInScopes } from '../scopes.ts';
import type { Server } from '../server.ts';
import type { Statement } from './software-statement.ts';

/** Members that say one thing in different ways. A statement that has one of them settles the matter. */
const alternatives: readonly (readonly string[])[] = [['jwks', 'jwks_uri'], nameMembers];

/** RFC 7591 2 ignores what it does not know, and RFC 7592 2.2 what is null. The bank's own members go the same way. */
export function ownMembersOf(input: JsonObject): JsonObject {
  return Object.fromEntries(
    Object.entries(input).filter(([name, value]) => Object.hasOwn(ownMembers, name) && (value ?? null) !== null),
  );
}

/** RFC 7591 3.1.1: the statement's values win. */
function merged(requested: JsonObject, stated: JsonObject): JsonObject {
  const settled = alternatives.filter((names) => names.some((name) => name in stated)).flat();
  return { ...Object.fromEntries(Object.entries(requested).filter(([name]) => !settled.includes(name))), ...stated };
}

/** RFC 7591 3.2.2 */
function refuse(problems: readonly string[]): OAuthError {
  const isRedirect = problems[0]?.startsWith('redirect_uris');
  const text = problems.join('; ');
  return isRedirect ? new OAuthError('invalid_redirect_uri', text) : refuseMetadata([text]);
}

/** The metadata that a client asks for, if the tenant lets it be had by registration. */
export function requestedMetadata(
  { tenant }: Server,
  client_id: string,
  body: JsonObject,
  statement: Statement | undefined,
): ClientMetadata {
  const { profiles = [], scopes = [] } = tenant.registration ?? {};
  const isOpen = (scope: string): boolean => builtInScopes.includes(scope) || scopes.includes(scope);
  const stated = { ...ownMembersOf(statement?.values ?? {}) };
  // A directory speaks to every bank, and the client cannot edit what it says, so the surplus is dropped.
  if (typeof stated.scope === 'string') stated.scope = spaceSeparated(stated.scope).filter(isOpen).join(' ');

  const metadata = parseClientMetadata(tenant, { ...merged(ownMembersOf(body), stated), client_id }, refuse);
  if (!profiles.includes(metadata.fapi_profile)) {
    throw refuse([`fapi_profile: registration gives only ${profiles.join(' or ')}`]);
  }
  const closed = spaceSeparated(metadata.scope).find((scope) => !isOpen(scope));
  if (closed) throw refuse([`scope: '${closed}' cannot be had by registration; ask the bank`]);
  return metadata;
}
