// What registration offers. A client that asks for more gets less, and the answer says what: RFC 7591 3.2.1.

import { detailTypeProblem } from '../../tenant/detail-types.ts';
import { grantTypes } from '../../tenant/grant-types.ts';
import { defaultProfile, type ProfileName, profiles, responseModes } from '../../tenant/profiles.ts';
import { builtInScopes, scopeProblem } from '../../tenant/scopes.ts';
import type { TenantPolicy } from '../../tenant/tenant.ts';
import type { JsonObject } from '../input/json.ts';
import { canonicalResponseType, spaceSeparated } from '../input/parameters.ts';

/**
 * The profiles that a client may be given, best first. One that names none keeps its own, or gets the nearest to the
 * default. It gets a weaker one than that only where there is no other.
 */
export function profilesFor({ registration }: TenantPolicy, named: unknown, current?: ProfileName): ProfileName[] {
  const open = [...(registration?.profiles ?? [])].sort((a, b) => profiles[a].rank - profiles[b].rank);
  if (named !== undefined) return open.filter((name) => name === named);
  if (current && open.includes(current)) return [current];
  const strong = open.filter((name) => profiles[name].rank >= profiles[defaultProfile].rank);
  return strong.length > 0 ? strong : open.slice(-1);
}

/** Leaves out of each list what a client of this profile cannot have by registration. */
export function withinOffer(tenant: TenantPolicy, profile: ProfileName, members: JsonObject): JsonObject {
  const { scopes = [], authorizationDetails = [] } = tenant.registration ?? {};
  const isScope = (name: string): boolean =>
    [...builtInScopes, ...scopes].includes(name) && !scopeProblem(tenant, profile, name);
  const offers: Readonly<Record<string, (entry: string) => boolean>> = {
    grant_types: (type) => [...grantTypes, 'implicit'].includes(type),
    response_types: (type) => Object.hasOwn(profiles[profile].responses, canonicalResponseType(type)),
    // If none is left, the list is refused: without one, the client could be sent any mode.
    response_modes: (mode) => [...responseModes, 'jwt'].includes(mode),
    authorization_details_types: (type) =>
      authorizationDetails.includes(type) && !detailTypeProblem(tenant, profile, type),
  };
  const offered = (name: string, value: unknown): unknown => {
    if (name === 'scope' && typeof value === 'string') return spaceSeparated(value).filter(isScope).join(' ');
    const isOffered = offers[name];
    return isOffered && Array.isArray(value)
      ? value.filter((each) => typeof each === 'string' && isOffered(each))
      : value;
  };
  return Object.fromEntries(Object.entries(members).map(([name, value]) => [name, offered(name, value)]));
}

/** Libraries write out RS256, the default of OpenID Connect and JARM. PS256 takes the same keys, and is no weaker. */
const responseAlgorithms = ['id_token_signed_response_alg', 'authorization_signed_response_alg'];

/** Puts the profile's values in place of those that are weaker or could never be used. It lowers no protection. */
export function fittedTo(profile: ProfileName, members: JsonObject): JsonObject {
  const { requestObject, bindings, responses } = profiles[profile];
  const { grant_types, response_types, token_endpoint_auth_method } = members;
  const isPublic = token_endpoint_auth_method === 'none';
  const binding = bindings[isPublic ? 'public' : 'confidential'].join();
  const demanded = Object.entries({
    require_signed_request_object: requestObject.isRequired,
    tls_client_certificate_bound_access_tokens: binding === 'certificate' && !members.dpop_bound_access_tokens,
    dpop_bound_access_tokens: binding === 'dpop' && !members.tls_client_certificate_bound_access_tokens,
  }).filter(([name, isDemanded]) => isDemanded && members[name] === false);
  const hasCodeFlow = !Array.isArray(grant_types) || grant_types.includes('authorization_code');
  const isUsable = (type: unknown): boolean =>
    type === 'refresh_token' ? hasCodeFlow : !(isPublic && type === 'client_credentials');
  const namesResponse = Array.isArray(response_types) && response_types.length > 0;
  return {
    ...members,
    ...Object.fromEntries(demanded),
    // RFC 7591 2 has code as the default, which not every profile has.
    ...(hasCodeFlow && !namesResponse && { response_types: Object.keys(responses).slice(0, 1) }),
    ...Object.fromEntries(
      responseAlgorithms.filter((name) => members[name] === 'RS256').map((name) => [name, 'PS256']),
    ),
    ...(Array.isArray(grant_types) && { grant_types: grant_types.filter(isUsable) }),
    fapi_profile: profile,
  };
}
