// The authorization_details parameter: RFC 9396 2 and 5.

import { isDeepStrictEqual } from 'node:util';
import { declaredDetail } from '../../tenant/detail-types.ts';
import type { TenantPolicy } from '../../tenant/tenant.ts';
import type { AuthorizationDetail } from '../input/admin-types.ts';
import { OAuthError } from '../input/errors.ts';
import { hasInvisible } from '../input/invisible.ts';
import { jsonParameter, type RequestParameters } from '../input/request-parameters.ts';
import type { Client } from '../state/client-records.ts';
import { allowedTypes, isDetailList } from './types.ts';

const code = 'invalid_authorization_details';

/** The customer has to read them all. */
const mostDetails = 20;

function hasDisguisedText(value: unknown): boolean {
  if (typeof value === 'string') return hasInvisible(value);
  return typeof value === 'object' && value !== null && Object.entries(value).flat().some(hasDisguisedText);
}

/** Where a type has no schema, the bank's login app judges its contents. */
async function checkContents(tenant: TenantPolicy, detail: AuthorizationDetail, path: string): Promise<void> {
  if (hasDisguisedText(detail))
    throw new OAuthError(code, `${path} must not contain control characters or invisible ones`);
  const schema = declaredDetail(tenant, detail.type)?.schema;
  if (!schema) return;
  // Loaded on first use, so that a request without details does not wait for the validator.
  const { mismatchOf } = await import('./schema.ts');
  const mismatch = mismatchOf(schema, detail);
  if (mismatch) throw new OAuthError(code, path + mismatch);
}

export async function requestedDetails(
  tenant: TenantPolicy,
  client: Client,
  parameters: RequestParameters,
): Promise<AuthorizationDetail[] | undefined> {
  const details = jsonParameter(parameters, 'authorization_details', code);
  if (details === undefined) return undefined;
  const types = allowedTypes(tenant, client);
  // Ignoring them would let the client believe that the customer had approved them.
  if (types.length === 0) {
    throw new OAuthError(
      code,
      'The client is registered for no type of authorization_details that this server offers; see its authorization_details_types',
    );
  }
  if (!isDetailList(details) || details.length === 0 || !details.every(({ type }) => types.includes(type))) {
    throw new OAuthError(code, `authorization_details must be an array of objects whose type is ${types.join(' or ')}`);
  }
  if (details.length > mostDetails)
    throw new OAuthError(code, `authorization_details must have at most ${mostDetails} entries`);
  // The customer would approve two, and a resource could not tell the second from a repeat of the first.
  if (details.some((detail, index) => details.slice(0, index).some((each) => isDeepStrictEqual(each, detail)))) {
    throw new OAuthError(code, 'authorization_details must not have two equal entries');
  }
  for (const [index, detail] of details.entries())
    await checkContents(tenant, detail, `authorization_details/${index}`);
  return details;
}
