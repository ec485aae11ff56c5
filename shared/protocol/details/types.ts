// Which of the tenant's types of authorization details (RFC 9396) a client may have.

import { detailTypeProblem } from '../../tenant/detail-types.ts';
import type { TenantPolicy } from '../../tenant/tenant.ts';
import type { AuthorizationDetail } from '../input/admin-types.ts';
import { isJsonObject } from '../input/json.ts';
import type { Client } from '../state/client-records.ts';
import type { GrantAdditions } from '../state/grant-records.ts';

/** RFC 9396 2 */
export function isDetailList(value: unknown): value is AuthorizationDetail[] {
  return Array.isArray(value) && value.every((each) => isJsonObject(each) && typeof each.type === 'string');
}

/** A client has only the types that it is registered for, so that declaring one for payments opens it to nobody. */
export function allowedTypes(tenant: TenantPolicy, { metadata }: Client): string[] {
  const { authorization_details_types = [], fapi_profile } = metadata;
  return authorization_details_types.filter((type) => !detailTypeProblem(tenant, fapi_profile, type));
}

/**
 * Those of a grant's details that the client may have today, among any `positions`. Where none is left, the list is empty and not absent: a
 * resource for which details narrow a scope must not take the token for one without limits.
 */
export function allowedDetails(
  tenant: TenantPolicy,
  client: Client,
  grant: GrantAdditions | undefined,
  positions?: readonly number[],
): AuthorizationDetail[] | undefined {
  const types = allowedTypes(tenant, client);
  return grant?.authorization_details?.filter(
    ({ type }, index) => types.includes(type) && (positions?.includes(index) ?? true),
  );
}
