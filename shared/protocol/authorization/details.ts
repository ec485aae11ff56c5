// The authorization_details parameter: RFC 9396.

import type { AuthorizationDetail } from '../../admin-types.ts';
import type { Scope, TenantPolicy } from '../../tenant.ts';
import { OAuthError } from '../errors.ts';
import { isJsonObject } from '../parameters.ts';
import type { Client } from '../records.ts';
import { jsonParameter, type RequestParameters } from './request-parameters.ts';

const code = 'invalid_authorization_details';

export function declaredDetail({ authorizationDetails }: TenantPolicy, type: string): Scope | undefined {
  return Object.hasOwn(authorizationDetails, type) ? authorizationDetails[type] : undefined;
}

/** RFC 9396 2 */
export function isDetailList(value: unknown): value is AuthorizationDetail[] {
  return Array.isArray(value) && value.every((each) => isJsonObject(each) && typeof each.type === 'string');
}

/** RFC 9396 5. Only the types are judged here: the bank's login app judges the rest, and shows it. */
export function requestedDetails(
  tenant: TenantPolicy,
  { metadata }: Client,
  parameters: RequestParameters,
): AuthorizationDetail[] | undefined {
  const details = jsonParameter(parameters, 'authorization_details', code);
  if (details === undefined) return undefined;
  const offered = Object.keys(tenant.authorizationDetails).filter((type) =>
    declaredDetail(tenant, type)?.profiles.includes(metadata.fapi_profile),
  );
  // Ignoring them would let the client believe that the customer had approved them.
  if (offered.length === 0)
    throw new OAuthError(
      code,
      `This server accepts no type of authorization_details from ${metadata.fapi_profile} clients`,
    );
  if (!isDetailList(details) || details.length === 0 || !details.every(({ type }) => offered.includes(type))) {
    throw new OAuthError(
      code,
      `authorization_details must be an array of objects whose type is ${offered.join(' or ')}`,
    );
  }
  return details;
}
