// What a request may say about the customer's sign-in: OpenID Connect Core 3.1.2.1 and 5.5.

import { type Loa, loas, type TenantPolicy } from '../../tenant.ts';
import { decodeUnverified } from '../clients/client-jwt.ts';
import { OAuthError } from '../errors.ts';
import { isJsonObject, type JsonObject, spaceSeparated } from '../parameters.ts';
import type { Assurance } from '../records.ts';
import { declaredScope } from '../scopes.ts';
import { type RequestObject, textParameter } from './request-object.ts';

function acrOf(tenant: TenantPolicy, loa: Loa): string {
  return tenant.acr[`loa${loa}`];
}

function levelsOf(tenant: TenantPolicy, values: readonly unknown[]): Loa[] {
  return values.flatMap((value) => loas.filter((loa) => acrOf(tenant, loa) === value));
}

function highest(levels: readonly (Loa | undefined)[]): Loa {
  return loas.findLast((loa) => levels.includes(loa)) ?? loas[0];
}

function member(parent: JsonObject, name: string): JsonObject {
  const value = parent[name] ?? {};
  if (!isJsonObject(value)) throw new OAuthError('invalid_request', `In the claims request, ${name} must be an object`);
  return value;
}

function idTokenClaim(object: RequestObject, name: string): JsonObject {
  return object.claims === '' ? {} : member(member(member(object, 'claims'), 'id_token'), name);
}

export function requestedAssurance(tenant: TenantPolicy, object: RequestObject, scopes: readonly string[]): Assurance {
  const claim = idTokenClaim(object, 'acr');
  const named: unknown[] = [claim.value ?? [], claim.values ?? []].flat();
  const levels = levelsOf(tenant, named);
  // OpenID Connect Core 5.5.1.1
  const essential = claim.essential === true && named.length > 0 ? loas.filter((l) => levels.includes(l)) : undefined;
  if (essential?.length === 0) {
    throw new OAuthError('unmet_authentication_requirements', 'The essential acr is none of acr_values_supported');
  }
  const required = highest([essential?.[0], ...scopes.map((name) => declaredScope(tenant, name)?.loa)]);
  const [preferred] = [...levels, ...levelsOf(tenant, spaceSeparated(textParameter(object, 'acr_values')))];
  return { required, wanted: highest([required, preferred]), essential };
}

/** The `acr` to report. An essential request must get one of its own values back, even where more was achieved. */
export function reportedAcr(tenant: TenantPolicy, { essential }: Assurance, achieved: Loa): string {
  return acrOf(tenant, essential?.findLast((loa) => loa <= achieved) ?? achieved);
}

/** OpenID Connect Core 3.1.2.2. It can only narrow whom the client accepts, so the hint's signature is not needed. */
export function requestedSubject(object: RequestObject): string | undefined {
  const hint = textParameter(object, 'id_token_hint', 8192);
  const refuseHint = (reason: string): OAuthError => new OAuthError('invalid_request', `id_token_hint ${reason}`);
  const hinted = hint === undefined ? undefined : decodeUnverified(hint, refuseHint).claims.sub;
  if (hint !== undefined && hinted === undefined) throw refuseHint('must have a sub claim');
  const subject = idTokenClaim(object, 'sub').value ?? hinted;
  if ((subject !== undefined && typeof subject !== 'string') || (hint !== undefined && subject !== hinted)) {
    throw new OAuthError('invalid_request', 'The sub in claims and in id_token_hint must be one and the same string');
  }
  return subject;
}

/** There is no single sign-on, so every `max_age` and every `prompt` but `none` is met. */
export function checkFreshSignIn(object: RequestObject): void {
  const maxAge = object.max_age ?? '';
  if (typeof maxAge === 'object' || !/^\d*$/.test(String(maxAge))) {
    throw new OAuthError('invalid_request', 'max_age must be a whole number of seconds');
  }
  const prompt = spaceSeparated(textParameter(object, 'prompt'));
  if (!prompt.includes('none')) return;
  if (prompt.length > 1) throw new OAuthError('invalid_request', 'prompt none cannot be combined with another value');
  throw new OAuthError('login_required', 'Every authorization needs the customer to sign in; leave out prompt none');
}
