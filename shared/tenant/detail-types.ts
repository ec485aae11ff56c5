// The types of authorization details (RFC 9396) that a tenant declares.

import type { ProfileName } from './profiles.ts';
import type { DetailType, TenantPolicy } from './tenant.ts';

export function declaredDetail({ authorizationDetails }: TenantPolicy, type: string): DetailType | undefined {
  return Object.hasOwn(authorizationDetails, type) ? authorizationDetails[type] : undefined;
}

/** Why a client of this profile can never have the type, if so. */
export function detailTypeProblem(tenant: TenantPolicy, profile: ProfileName, type: string): string | undefined {
  if (declaredDetail(tenant, type)?.profiles.includes(profile)) return undefined;
  return `'${type}' is not a type that this server offers to ${profile} clients`;
}
