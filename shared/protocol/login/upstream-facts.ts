// What the log says of the upstream provider's ID token, so that an operator can see why a sign-in was refused.

import type { UpstreamLogin } from '../../tenant/tenant.ts';
import type { AuditFacts } from '../state/audit.ts';

const mostCharacters = 400;

/** Always text, since a log field that changes its type breaks queries. */
function asText(value: unknown): string {
  if (value === undefined) return '(absent)';
  const text = [value]
    .flat()
    .map((each) => (typeof each === 'string' ? each : JSON.stringify(each)))
    .join(' ');
  return text.slice(0, mostCharacters).replace(/[^\x20-\x7e]/g, '?');
}

/** The other claims' values are the customer's data, so only their names are given. */
export function upstreamFacts({ acrClaim }: UpstreamLogin, claims: Readonly<Record<string, unknown>>): AuditFacts {
  return {
    upstream_acr: asText(claims[acrClaim]),
    upstream_amr: asText(claims.amr),
    upstream_auth_time: asText(claims.auth_time),
    upstream_claims: asText(Object.keys(claims)),
  };
}
