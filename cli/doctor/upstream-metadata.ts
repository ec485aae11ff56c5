// Compares a tenant's login with its provider's metadata (OpenID Connect Discovery 3). Providers leave out much that
// they support, so only what a document rules out is a failure.

import type { JsonObject } from '../../shared/protocol/input/json.ts';
import { spaceSeparated } from '../../shared/protocol/input/parameters.ts';
import type { UpstreamLogin } from '../../shared/tenant/tenant.ts';
import { type Finding, insist, warning } from './checks.ts';

type Comparison = (metadata: JsonObject, login: UpstreamLogin) => string | Finding;

function listAt(metadata: JsonObject, member: string): unknown[] | undefined {
  const list = metadata[member];
  return Array.isArray(list) ? list : undefined;
}

/** For a list that is complete. False where there is none. */
function insistOnListed(metadata: JsonObject, member: string, value: string): boolean {
  const list = listAt(metadata, member);
  insist(!list || list.includes(value), `${member} lacks ${value}; it has ${list?.join(', ').slice(0, 400)}`);
  return list !== undefined;
}

function offered(metadata: JsonObject, member: string, value: string): string | Finding {
  return insistOnListed(metadata, member, value) ? value : warning(`There is no ${member} to confirm ${value}`);
}

/** For a list that a provider may leave incomplete. */
function mentioned(metadata: JsonObject, member: string, values: readonly string[]): string | Finding {
  const list = listAt(metadata, member);
  const missing = [...new Set(values)].filter((value) => !list?.includes(value)).join(', ');
  if (!missing) return values.join(', ');
  return warning(list ? `${member} does not list ${missing}` : `There is no ${member} to confirm ${missing}`);
}

function insistOnHttps(metadata: JsonObject, member: string): void {
  const url = metadata[member];
  insist(typeof url === 'string' && url.startsWith('https://') && URL.canParse(url), `There is no https ${member}`);
}

export const comparisons: Readonly<Record<string, Comparison>> = {
  endpoints(metadata) {
    insistOnHttps(metadata, 'authorization_endpoint');
    insistOnHttps(metadata, 'token_endpoint');
    return `Customers sign in at ${new URL(String(metadata.authorization_endpoint)).origin}`;
  },

  'code flow'(metadata) {
    insistOnListed(metadata, 'grant_types_supported', 'authorization_code');
    insistOnListed(metadata, 'response_modes_supported', 'query');
    // RFC 9101 10.5
    insist(metadata.require_signed_request_object !== true, 'It requires request objects, and the server sends none');
    return offered(metadata, 'response_types_supported', 'code');
  },

  'ID token'(metadata) {
    const member = 'id_token_signing_alg_values_supported';
    const usable = listAt(metadata, member)?.filter((alg) => /^(RS|PS|ES|Ed)\w+$/.test(String(alg)));
    if (!usable) return warning(`There is no ${member}, so only RS256 is accepted`);
    insist(usable.length > 0, `${member} has no algorithm with a public key`);
    return usable.join(', ');
  },

  'client authentication'(metadata, { clientAuthentication: settings }) {
    const method = offered(metadata, 'token_endpoint_auth_methods_supported', settings.method);
    if (settings.method !== 'private_key_jwt') return method;
    const alg = offered(metadata, 'token_endpoint_auth_signing_alg_values_supported', settings.alg);
    return [method, alg].find((each) => typeof each !== 'string') ?? `${settings.method} with ${settings.alg}`;
  },

  PKCE: (metadata) => offered(metadata, 'code_challenge_methods_supported', 'S256'),

  PAR(metadata, { pushRequests, returnWithin }) {
    const isOffered = Boolean(metadata.pushed_authorization_request_endpoint);
    if (isOffered && pushRequests) {
      insistOnHttps(metadata, 'pushed_authorization_request_endpoint');
      return 'Requests are pushed';
    }
    const cause = isOffered ? 'login.pushRequests is false' : 'it lists no endpoint for it';
    // RFC 9126 5
    insist(metadata.require_pushed_authorization_requests !== true, `The provider requires PAR, but ${cause}`);
    const advice = returnWithin ? '' : '; set login.returnWithin';
    return warning(`The provider gets no pushed requests, since ${cause}. A forwarded link can be edited${advice}`);
  },

  levels(metadata, { levels, acrClaim }) {
    const values = levels.flatMap(({ acr }) => acr ?? []);
    if (values.length === 0) return 'None needs an acr';
    if (acrClaim === 'acr') return mentioned(metadata, 'acr_values_supported', values);
    return metadata.claims_parameter_supported === true
      ? `${acrClaim} is asked for in claims`
      : warning(`claims_parameter_supported is not true, and ${acrClaim} is asked for in claims`);
  },

  scopes: (metadata, { scope }) => mentioned(metadata, 'scopes_supported', spaceSeparated(scope)),

  claims: (metadata, { subjectClaim, levels }) =>
    mentioned(metadata, 'claims_supported', [
      subjectClaim,
      'auth_time',
      ...(levels.some(({ amr }) => amr) ? ['amr'] : []),
    ]),
};
