// The authorization_details parameter of a token request: RFC 9396 6.

import { isDeepStrictEqual } from 'node:util';
import type { TenantPolicy } from '../../tenant/tenant.ts';
import { OAuthError } from '../input/errors.ts';
import type { Parameters } from '../input/parameters.ts';
import { jsonParameter, plainParameters } from '../input/request-parameters.ts';
import type { Client } from '../state/client-records.ts';
import type { GrantAdditions } from '../state/grant-records.ts';
import { allowedTypes, isDetailList } from './types.ts';

const code = 'invalid_authorization_details';

/**
 * The positions of the grant's details that the request names, if it has the parameter. Each must be named whole: what
 * it means to have less of one depends on its type (RFC 9396 6.1).
 */
export function requestedPositions(
  tenant: TenantPolicy,
  client: Client,
  { authorization_details: granted = [] }: GrantAdditions,
  parameters: Parameters,
): number[] | undefined {
  const requested = jsonParameter(plainParameters(parameters), 'authorization_details', code);
  if (requested === undefined) return undefined;
  if (!isDetailList(requested))
    throw new OAuthError(code, 'authorization_details must be an array of objects, each with a type');
  const types = allowedTypes(tenant, client);
  const positions = requested.map((detail, index) => {
    const position = granted.findIndex((each) => isDeepStrictEqual(each, detail));
    if (position >= 0 && types.includes(detail.type)) return position;
    throw new OAuthError(code, `authorization_details/${index} must equal one of the details that this grant has`);
  });
  return [...new Set(positions)];
}
