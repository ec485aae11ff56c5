import { endpointNames, endpoints, endpointUrl, type Host } from '../endpoints.ts';
import { type Profile, profiles, signingAlgorithms } from '../profiles.ts';
import type { Tenant } from '../tenant.ts';
import { builtInScopes } from './scopes.ts';
import { grantTypes } from './tokens/grant-types.ts';

/** OpenID Connect Discovery 3 and RFC 8414 2 */
export function discoveryDocument(tenant: Tenant): Record<string, unknown> {
  const offered = (select: (profile: Profile) => readonly string[]): string[] => [
    ...new Set(tenant.profiles.flatMap((name) => select(profiles[name]))),
  ];
  const algorithms = offered((profile) => profile.algorithms);
  const authMethods = offered((profile) => profile.authMethods);
  return {
    issuer: tenant.issuer,
    ...publishedUrls('issuer', tenant.issuer),
    // RFC 8705 5
    mtls_endpoint_aliases: publishedUrls('mtls', tenant.mtlsOrigin),
    scopes_supported: [...builtInScopes, ...Object.keys(tenant.scopes)],
    response_types_supported: offered((profile) => Object.keys(profile.responses)),
    response_modes_supported: [...offered((profile) => Object.values(profile.responses).flat()), 'jwt'],
    grant_types_supported: grantTypes,
    subject_types_supported: ['public'],
    acr_values_supported: [tenant.acr.loa2, tenant.acr.loa3],
    claims_supported: ['sub', 'acr', 'amr', 'auth_time'],
    claims_parameter_supported: true,
    code_challenge_methods_supported: ['S256'],
    request_parameter_supported: true,
    // This member is about URIs that a client hosts. A pushed request's URI works regardless (RFC 9126 5).
    request_uri_parameter_supported: false,
    require_signed_request_object: true,
    require_pushed_authorization_requests: false,
    request_object_signing_alg_values_supported: algorithms,
    id_token_signing_alg_values_supported: signingAlgorithms,
    authorization_signing_alg_values_supported: signingAlgorithms,
    authorization_response_iss_parameter_supported: true,
    tls_client_certificate_bound_access_tokens: true,
    ...Object.fromEntries(
      ['token', 'introspection', 'revocation'].flatMap((name) => [
        [`${name}_endpoint_auth_methods_supported`, authMethods],
        [`${name}_endpoint_auth_signing_alg_values_supported`, algorithms],
      ]),
    ),
  };
}

function publishedUrls(host: Host, origin: string): Record<string, string> {
  return Object.fromEntries(
    endpointNames.flatMap((name) => {
      const { metadata, hosts } = endpoints[name];
      return metadata && hosts.includes(host) ? [[metadata, endpointUrl(origin, name)]] : [];
    }),
  );
}
