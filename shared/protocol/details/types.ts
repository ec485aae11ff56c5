// Which types of authorization details (RFC 9396) a tenant has, and which of them a client may have.

import type { AuthorizationDetail } from '../../admin-types.ts';
import type { ProfileName } from '../../profiles.ts';
import type { DetailType, TenantPolicy } from '../../tenant.ts';
import { isJsonObject } from '../json.ts';
import type { Client, GrantAdditions } from '../records.ts';

export function declaredDetail({ authorizationDetails }: TenantPolicy, type: string): DetailType | undefined {
  return Object.hasOwn(authorizationDetails, type) ? authorizationDetails[type] : undefined;
}

/** RFC 9396 2 */
export function isDetailList(value: unknown): value is AuthorizationDetail[] {
  return Array.isArray(value) && value.every((each) => isJsonObject(each) && typeof each.type === 'string');
}

/** Why a client of this profile can never have the type, if so. */
export function detailTypeProblem(tenant: TenantPolicy, profile: ProfileName, type: string): string | undefined {
  if (declaredDetail(tenant, type)?.profiles.includes(profile)) return undefined;
  return `'${type}' is not a type that this server offers to ${profile} clients`;
}

/** A client has only the types that it is registered for, so that declaring one for payments opens it to nobody. */
export function allowedTypes(tenant: TenantPolicy, { metadata }: Client): string[] {
  const { authorization_details_types = [], fapi_profile } = metadata;
  return authorization_details_types.filter((type) => !detailTypeProblem(tenant, fapi_profile, type));
}

/**
 * Those of a grant's details that the client may have today. Where none is left, the list is empty and not absent: a
 * resource for which details narrow a scope must not take the token for one without limits.
 */
export function allowedDetails(
  tenant: TenantPolicy,
  client: Client,
  grant: GrantAdditions | undefined,
): AuthorizationDetail[] | undefined {
  const types = allowedTypes(tenant, client);
  return grant?.authorization_details?.filter(({ type }) => types.includes(type));
}
