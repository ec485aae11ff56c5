// What a request may say about the customer's sign-in: OpenID Connect Core 3.1.2.1 and 5.5.

import { declaredDetail } from '../../tenant/detail-types.ts';
import { declaredScope } from '../../tenant/scopes.ts';
import { type Loa, loas, type TenantPolicy } from '../../tenant/tenant.ts';
import { OAuthError } from '../input/errors.ts';
import { spaceSeparated } from '../input/parameters.ts';
import { type RequestParameters, textParameter } from '../input/request-parameters.ts';
import type { Assurance, ValidatedRequest } from '../state/flow-records.ts';
import { type ClaimsRequest, member } from './claims.ts';

export function acrOf(tenant: TenantPolicy, loa: Loa): string {
  return tenant.acr[`loa${loa}`];
}

export function levelsOf(tenant: TenantPolicy, values: readonly unknown[]): Loa[] {
  return values.flatMap((value) => loas.filter((loa) => acrOf(tenant, loa) === value));
}

function highest(levels: readonly (Loa | undefined)[]): Loa {
  return loas.findLast((loa) => levels.includes(loa)) ?? loas[0];
}

type Access = Pick<ValidatedRequest, 'scopes' | 'authorization_details'>;

/** The least level that gives this access, and meets any essential `acr`. */
export function requiredLoa(
  tenant: TenantPolicy,
  { scopes, authorization_details = [] }: Access,
  essential?: readonly Loa[],
): Loa {
  return highest([
    essential?.[0],
    ...scopes.map((name) => declaredScope(tenant, name)?.loa),
    ...authorization_details.map(({ type }) => declaredDetail(tenant, type)?.loa),
  ]);
}

export function requestedAssurance(
  tenant: TenantPolicy,
  parameters: RequestParameters,
  claims: ClaimsRequest,
  access: Access,
): Assurance {
  const claim = member(claims.id_token, 'acr');
  const named: unknown[] = [claim.value ?? [], claim.values ?? []].flat();
  const levels = levelsOf(tenant, named);
  // OpenID Connect Core 5.5.1.1. As text too, or a client that wrote it so could get less than it demanded.
  const isEssential = claim.essential === true || claim.essential === 'true';
  const essential = isEssential && named.length > 0 ? loas.filter((l) => levels.includes(l)) : undefined;
  if (essential?.length === 0) {
    throw new OAuthError('unmet_authentication_requirements', 'The essential acr is none of acr_values_supported');
  }
  const required = requiredLoa(tenant, access, essential);
  const [preferred] = [...levels, ...levelsOf(tenant, spaceSeparated(textParameter(parameters, 'acr_values')))];
  return { required, wanted: highest([required, preferred]), essential };
}

/** The `acr` to report. An essential request must get one of its own values back, even where more was achieved. */
export function reportedAcr(tenant: TenantPolicy, { essential }: Assurance, achieved: Loa): string {
  return acrOf(tenant, essential?.findLast((loa) => loa <= achieved) ?? achieved);
}

/** There is no single sign-on, so every `max_age` and every `prompt` but `none` is met. */
export function checkFreshSignIn(parameters: RequestParameters): void {
  const maxAge = parameters.values.max_age ?? '';
  if (typeof maxAge === 'object' || !/^\d*$/.test(String(maxAge))) {
    throw new OAuthError('invalid_request', 'max_age must be a whole number of seconds');
  }
  const prompt = spaceSeparated(textParameter(parameters, 'prompt'));
  if (!prompt.includes('none')) return;
  if (prompt.length > 1) throw new OAuthError('invalid_request', 'prompt none cannot be combined with another value');
  throw new OAuthError('login_required', 'Every authorization needs the customer to sign in; leave out prompt none');
}
