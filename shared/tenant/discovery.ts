import { enabledEndpoints, endpoints, endpointUrl } from './endpoints.ts';
import { featuresOf } from './features.ts';
import { grantTypes } from './grant-types.ts';
import {
  contentEncryptionAlgorithms,
  dpopAlgorithms,
  keyEncryptionAlgorithms,
  offeredBy,
  type Profile,
  profiles,
  requestEncryptionAlgorithm,
  secretAlgorithm,
  signingAlgorithms,
  subjectTypes,
} from './profiles.ts';
import { builtInScopes } from './scopes.ts';
import { offeredLocales, type Tenant } from './tenant.ts';

/** OpenID Connect Discovery 3, RFC 8414 2 and JARM 6 */
export function discoveryDocument(tenant: Tenant): Record<string, unknown> {
  const offered = (select: (profile: Profile) => readonly string[]): string[] => offeredBy(tenant.profiles, select);
  const algorithms = offered((profile) => profile.algorithms);
  const authMethods = offered((profile) => profile.authMethods);
  const assertionAlgorithms = authMethods.includes('client_secret_jwt') ? [...algorithms, secretAlgorithm] : algorithms;
  const aliases = publishedUrls(tenant, 'mtls');
  const detailTypes = Object.keys(tenant.authorizationDetails);
  const has = featuresOf(tenant);
  return {
    issuer: tenant.issuer,
    // An endpoint that only the mTLS host has is named by that URL here too.
    ...aliases,
    ...publishedUrls(tenant, 'issuer'),
    // RFC 8705 5
    mtls_endpoint_aliases: aliases,
    scopes_supported: [...builtInScopes, ...Object.keys(tenant.scopes)],
    // RFC 9396 10
    authorization_details_types_supported: detailTypes.length > 0 ? detailTypes : undefined,
    ui_locales_supported: tenant.login.type === 'external' ? undefined : offeredLocales(tenant),
    response_types_supported: offered((profile) => Object.keys(profile.responses)),
    response_modes_supported: [...offered((profile) => Object.values(profile.responses).flat()), 'jwt'],
    grant_types_supported: grantTypes,
    subject_types_supported: subjectTypes,
    acr_values_supported: [tenant.acr.loa2, tenant.acr.loa3],
    claims_supported: ['sub', 'acr', 'amr', 'auth_time', ...Object.keys(tenant.claims)],
    claims_parameter_supported: true,
    code_challenge_methods_supported: ['S256'],
    request_parameter_supported: true,
    request_uri_parameter_supported: true,
    require_request_uri_registration: true,
    require_signed_request_object: tenant.profiles.every((name) => profiles[name].requestObject.isRequired),
    require_pushed_authorization_requests: offered((profile) => profile.deliveries).every((each) => each === 'pushed'),
    request_object_signing_alg_values_supported: algorithms,
    request_object_encryption_alg_values_supported: [requestEncryptionAlgorithm],
    request_object_encryption_enc_values_supported: contentEncryptionAlgorithms,
    ...Object.fromEntries(
      ['id_token', 'authorization'].flatMap((name) => [
        [`${name}_signing_alg_values_supported`, signingAlgorithms],
        [`${name}_encryption_alg_values_supported`, keyEncryptionAlgorithms],
        [`${name}_encryption_enc_values_supported`, contentEncryptionAlgorithms],
      ]),
    ),
    authorization_response_iss_parameter_supported: true,
    tls_client_certificate_bound_access_tokens: true,
    // RFC 9449 5.1
    dpop_signing_alg_values_supported: has.dpop ? dpopAlgorithms(tenant.profiles) : undefined,
    // RFC 9701 7
    introspection_signing_alg_values_supported: has.signedIntrospection ? signingAlgorithms : undefined,
    token_endpoint_auth_methods_supported: authMethods,
    revocation_endpoint_auth_methods_supported: authMethods,
    introspection_endpoint_auth_methods_supported: authMethods.filter((method) => method !== 'none'),
    ...Object.fromEntries(
      ['token', 'introspection', 'revocation'].map((name) => [
        `${name}_endpoint_auth_signing_alg_values_supported`,
        assertionAlgorithms,
      ]),
    ),
  };
}

function publishedUrls(tenant: Tenant, host: 'issuer' | 'mtls'): Record<string, string> {
  const origin = host === 'mtls' ? tenant.mtlsOrigin : tenant.issuer;
  return Object.fromEntries(
    enabledEndpoints(tenant).flatMap((name) => {
      const { metadata, hosts } = endpoints[name];
      return metadata && hosts.includes(host) ? [[metadata, endpointUrl(origin, name)]] : [];
    }),
  );
}
