// Whether the members of a client's metadata fit each other, its profile and the tenant.

import { detailTypeProblem } from '../../tenant/detail-types.ts';
import { featuresOf } from '../../tenant/features.ts';
import { secretAlgorithm } from '../../tenant/profiles.ts';
import { scopeProblem } from '../../tenant/scopes.ts';
import type { TenantPolicy } from '../../tenant/tenant.ts';
import { nameMembers, registeredNames } from '../certificates/certificate-name.ts';
import { thumbprintsIn } from '../certificates/thumbprint.ts';
import { OAuthError } from '../input/errors.ts';
import { spaceSeparated } from '../input/parameters.ts';
import { parseOrRefuse } from '../input/validation.ts';
import { canEncrypt, canVerify } from '../keys/jwk.ts';
import { type ClientMetadata, metadataSchema } from '../state/client-metadata.ts';
import { isPublic, mustSignRequests, offeredBindings, profileOf } from './profile-rules.ts';
import { sectorProblems } from './sector.ts';

type Problems = Generator<string>;

function* againstProfile(tenant: TenantPolicy, client: ClientMetadata): Problems {
  const { fapi_profile: name, token_endpoint_auth_method: method } = client;
  const { authMethods, algorithms, requestObject, allowsFirstDraftJarm } = profileOf(client);
  if (!tenant.profiles.includes(name)) yield `fapi_profile: this server offers only ${tenant.profiles.join(' and ')}`;
  if (client.sandbox_only && !tenant.sandbox) yield 'sandbox_only: this tenant is no sandbox';
  if (!authMethods.includes(method)) yield `token_endpoint_auth_method: must be ${authMethods.join(' or ')} in ${name}`;
  if (client.require_signed_request_object === false && requestObject.isRequired) {
    yield `require_signed_request_object: must be true in ${name}`;
  }
  for (const member of ['request_object_signing_alg', 'token_endpoint_auth_signing_alg'] as const) {
    const alg = client[member];
    if (alg && alg !== secretAlgorithm && !algorithms.includes(alg))
      yield `${member}: must be ${algorithms.join(' or ')} in ${name}`;
  }
  if (client.jarm_first_draft && !allowsFirstDraftJarm) yield `jarm_first_draft: ${name} has only the final JARM`;
  if (client.introspection_signed_response_alg && !featuresOf(tenant).signedIntrospection) {
    yield 'introspection_signed_response_alg: this server does not sign introspection responses';
  }
  for (const scope of spaceSeparated(client.scope)) {
    const problem = scopeProblem(tenant, name, scope);
    if (problem) yield `scope: ${problem}`;
  }
  for (const type of client.authorization_details_types ?? []) {
    const problem = detailTypeProblem(tenant, name, type);
    if (problem) yield `authorization_details_types: ${problem}`;
  }
}

const bindingMembers = [
  ['tls_client_certificate_bound_access_tokens', 'certificate'],
  ['dpop_bound_access_tokens', 'dpop'],
] as const;

function* inBinding(client: ClientMetadata): Problems {
  const offered = offeredBindings(client);
  const where = `in ${client.fapi_profile}, for a ${isPublic(client) ? 'public' : 'confidential'} client`;
  for (const [member, method] of bindingMembers) {
    if (client[member] === true && !offered.includes(method)) yield `${member}: must be false ${where}`;
    if (client[member] === false && offered.join() === method) yield `${member}: must be true ${where}`;
  }
  if (bindingMembers.every(([member]) => client[member])) {
    yield 'dpop_bound_access_tokens: a token has one binding, so tls_client_certificate_bound_access_tokens must then be false';
  }
}

function* inFlows(client: ClientMetadata): Problems {
  const hasCodeFlow = client.grant_types.includes('authorization_code');
  // FAPI Baseline 5.2.2-8
  if (hasCodeFlow && client.redirect_uris.length === 0) yield 'redirect_uris: authorization_code needs at least one';
  // A type that the profile lacks may stay, so that a client changes profile by one member. One with a token may not.
  const offered = Object.keys(profileOf(client).responses);
  if (hasCodeFlow && !client.response_types.some((type) => offered.includes(type))) {
    yield `response_types: authorization_code needs '${offered.join("' or '")}' in ${client.fapi_profile}`;
  }
  for (const type of client.response_types) {
    if (type.endsWith(' token') && !offered.includes(type))
      yield `response_types: ${client.fapi_profile} has no '${type}'`;
  }
  if (!hasCodeFlow && client.grant_types.includes('refresh_token')) {
    yield 'grant_types: refresh_token needs authorization_code';
  }
}

function* inAuthentication(client: ClientMetadata): Problems {
  const { token_endpoint_auth_method: method, token_endpoint_auth_signing_alg: alg } = client;
  // RFC 8705 2.1.2
  if (method === 'tls_client_auth' && registeredNames(client).length !== 1) {
    yield `token_endpoint_auth_method: exactly one of ${nameMembers.join(', ')} is required with tls_client_auth`;
  }
  if (alg && (alg === secretAlgorithm) !== (method === 'client_secret_jwt')) {
    yield `token_endpoint_auth_signing_alg: client_secret_jwt, and no other method, uses ${secretAlgorithm}`;
  }
  if (!isPublic(client)) return;
  // RFC 6749 4.4
  if (client.grant_types.includes('client_credentials')) yield 'grant_types: a public client has no client_credentials';
  if (client.resource_server) yield 'resource_server: must be a confidential client';
  // Anyone could push in its name, and spend the KMS quota on decryption.
  if (client.request_object_encryption_alg) yield 'request_object_encryption_alg: needs a confidential client';
}

function* inEncryption(client: ClientMetadata): Problems {
  for (const use of [
    'id_token_encrypted_response',
    'authorization_encrypted_response',
    'request_object_encryption',
  ] as const) {
    // JARM 5
    if (client[`${use}_enc`] && !client[`${use}_alg`]) yield `${use}_enc: needs ${use}_alg`;
  }
}

/** Keys at a `jwks_uri` can change, so they are judged when they are used. */
function* inKeys(client: ClientMetadata): Problems {
  // RFC 7591 2
  if (client.jwks && client.jwks_uri) yield 'jwks_uri: give jwks or jwks_uri, not both';
  if (client.jwks_uri) return;
  const keys = client.jwks?.keys ?? [];
  const { algorithms } = profileOf(client);
  const method = client.token_endpoint_auth_method;
  const signsRequests = mustSignRequests(client) || client.request_uris?.length;
  const signs = [
    {
      what: 'request objects',
      needed: signsRequests && client.grant_types.includes('authorization_code'),
      alg: client.request_object_signing_alg,
    },
    { what: 'client assertions', needed: method === 'private_key_jwt', alg: client.token_endpoint_auth_signing_alg },
  ];
  for (const { what, needed, alg } of signs) {
    const allowed = algorithms.filter((each) => (alg ?? each) === each);
    if (needed && allowed.length > 0 && !keys.some((key) => allowed.some((each) => canVerify(key, each)))) {
      yield `jwks: needs a ${allowed.join(' or ')} signing key for the client's ${what}`;
    }
  }
  for (const alg of new Set([client.id_token_encrypted_response_alg, client.authorization_encrypted_response_alg])) {
    if (alg && !keys.some((key) => canEncrypt(key, alg))) yield `jwks: needs an encryption key for ${alg}`;
  }
  // RFC 8705 2.2.2
  if (method === 'self_signed_tls_client_auth' && thumbprintsIn({ keys }).length === 0) {
    yield "jwks: needs a key with the client's certificate in x5c";
  }
}

export function refuseMetadata(problems: readonly string[]): OAuthError {
  return new OAuthError('invalid_client_metadata', problems.join('\n'));
}

export function refuseSector(reason: string): OAuthError {
  return refuseMetadata([`sector_identifier_uri: ${reason}`]);
}

/** The admin API and dynamic registration share it. */
export function parseClientMetadata(tenant: TenantPolicy, input: unknown, refuse = refuseMetadata): ClientMetadata {
  const client = parseOrRefuse(metadataSchema, input, refuse);
  const problems = [
    ...againstProfile(tenant, client),
    ...inBinding(client),
    ...inFlows(client),
    ...inAuthentication(client),
    ...inEncryption(client),
    ...inKeys(client),
    ...sectorProblems(client),
  ];
  if (problems.length > 0) throw refuse(problems);
  return client;
}
