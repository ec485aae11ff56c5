// Our levels of assurance in the upstream provider's words: asking for one, and telling which was reached.

import { type Loa, loas, type UpstreamLogin } from '../../tenant/tenant.ts';
import { OAuthError } from '../input/errors.ts';
import type { Assurance } from '../state/flow-records.ts';

/** Those that reach the wanted level, or else the required one, in the order in which we would like them. */
function acrValues({ levels }: UpstreamLogin, { wanted, required }: Assurance): string[] {
  const enough = levels.filter(({ loa }) => loa >= required);
  const ordered = enough.sort((a, b) => Math.abs(a.loa - wanted) - Math.abs(b.loa - wanted));
  // A level without an acr would do, and naming only higher ones would make the provider ask for more than is needed.
  if (!ordered.some(({ loa, acr }) => acr && loa === ordered[0]?.loa)) return [];
  return [...new Set(ordered.flatMap(({ acr }) => acr ?? []))];
}

export function levelParameters(login: UpstreamLogin, assurance: Assurance): { acr_values?: string; claims?: string } {
  const values = acrValues(login, assurance);
  if (login.acrClaim === 'acr') return { acr_values: values.join(' ') };
  // OpenID Connect Core 5.5.1. Only one, since a provider whose claim is a list could take several to mean all of them.
  const [value] = values;
  return { claims: value && JSON.stringify({ id_token: { [login.acrClaim]: { essential: true, value } } }) };
}

export function levelOf({ levels, acrClaim }: UpstreamLogin, acr: unknown, amr: readonly string[]): Loa | undefined {
  // OpenID Connect Core 2: acr itself is one string. A list there could be an echo of all that we asked for.
  const reached: unknown[] = acrClaim !== 'acr' && Array.isArray(acr) ? acr : [acr];
  const met = levels.filter(
    (level) =>
      (level.acr === undefined || reached.includes(level.acr)) && (level.amr ?? []).every((each) => amr.includes(each)),
  );
  return loas.findLast((loa) => met.some((level) => level.loa === loa));
}

/** `whoDoesNot` begins the sentence. */
export function levelTooLow(whoDoesNot: string, required: Loa): OAuthError {
  const description = `${whoDoesNot} reach level of assurance ${required}`;
  return new OAuthError('unmet_authentication_requirements', description, { status: 403 });
}
