import { detailTypeProblem } from '../../tenant/detail-types.ts';
import { grantTypes } from '../../tenant/grant-types.ts';
import { defaultProfile, profiles } from '../../tenant/profiles.ts';
import { builtInScopes, scopeProblem } from '../../tenant/scopes.ts';
import type { TenantPolicy } from '../../tenant/tenant.ts';
import { nameMembers } from '../certificates/certificate-name.ts';
import { parseClientMetadata, refuseMetadata } from '../clients/metadata.ts';
import { OAuthError } from '../input/errors.ts';
import type { JsonObject } from '../input/json.ts';
import { canonicalResponseType, spaceSeparated } from '../input/parameters.ts';
import { type ClientMetadata, ownMembersOf } from '../state/client-metadata.ts';
import type { Server } from '../state/server.ts';
import type { Statement } from './software-statement.ts';

/** Members that say one thing in different ways. A statement that has one of them settles the matter. */
const alternatives: readonly (readonly string[])[] = [['jwks', 'jwks_uri'], nameMembers];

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

function isOpen({ registration }: TenantPolicy, scope: string): boolean {
  return builtInScopes.includes(scope) || registration?.scopes.includes(scope) === true;
}

function isOpenType({ registration }: TenantPolicy, type: string): boolean {
  return registration?.authorizationDetails.includes(type) === true;
}

/** A directory speaks to every bank, and the client cannot edit what it says, so what we do not offer is dropped. */
function withinOffer(tenant: TenantPolicy, stated: JsonObject, requested: JsonObject): JsonObject {
  const name = tenant.profiles.find(
    (each) => each === (stated.fapi_profile ?? requested.fapi_profile ?? defaultProfile),
  );
  if (!name) return stated;
  const { scope, grant_types, response_types, authorization_details_types: types } = stated;
  const isOffered = (each: string): boolean => isOpen(tenant, each) && !scopeProblem(tenant, name, each);
  const isResponseType = (type: unknown): boolean =>
    typeof type === 'string' && Object.hasOwn(profiles[name].responses, canonicalResponseType(type));
  return {
    ...stated,
    ...(typeof scope === 'string' && { scope: spaceSeparated(scope).filter(isOffered).join(' ') }),
    ...(Array.isArray(grant_types) && { grant_types: grantTypes.filter((type) => grant_types.includes(type)) }),
    ...(Array.isArray(types) && {
      authorization_details_types: types.filter(
        (type) => isOpenType(tenant, type) && !detailTypeProblem(tenant, name, type),
      ),
    }),
    ...(Array.isArray(response_types) && { response_types: response_types.filter(isResponseType) }),
  };
}

/** Whether the statement's roles allow a scope or a type of details. */
function roleLimitOf({ directory: { roles }, values }: Statement): (name: string) => boolean {
  if (!roles) return () => true;
  const claim = values[roles.claim];
  const held: unknown[] = typeof claim === 'string' ? [claim, ...spaceSeparated(claim)] : [claim].flat();
  const allowed = Object.entries(roles.allow).flatMap(([role, names]) => (held.includes(role) ? names : []));
  return (name) => allowed.includes(name);
}

/**
 * A scope and a type of details can open the same thing, such as a payment. So a statement that lists either gives
 * nothing of the other that it does not list too.
 */
function withinStatement(statement: Statement, stated: JsonObject, members: JsonObject): JsonObject {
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

/** The metadata that a client asks for, if the tenant lets it be had by registration. */
export function requestedMetadata(
  { tenant }: Server,
  client_id: string,
  body: JsonObject,
  statement: Statement | undefined,
): ClientMetadata {
  const requested = ownMembersOf(body);
  const stated = withinOffer(tenant, ownMembersOf(statement?.values ?? {}), requested);
  const members = statement ? withinStatement(statement, stated, merged(requested, stated)) : requested;
  const metadata = parseClientMetadata(tenant, { ...members, client_id }, refuse);
  const open = tenant.registration?.profiles ?? [];
  if (!open.includes(metadata.fapi_profile))
    throw refuse([`fapi_profile: registration gives only ${open.join(' or ')}`]);
  const closed = spaceSeparated(metadata.scope).find((scope) => !isOpen(tenant, scope));
  if (closed) throw refuse([`scope: '${closed}' cannot be had by registration; ask the bank`]);
  const closedType = metadata.authorization_details_types?.find((type) => !isOpenType(tenant, type));
  if (closedType)
    throw refuse([`authorization_details_types: '${closedType}' cannot be had by registration; ask the bank`]);
  return metadata;
}
