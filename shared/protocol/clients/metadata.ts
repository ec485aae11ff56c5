import * as v from 'valibot';
import {
  authMethods,
  defaultProfile,
  profileNames,
  profiles,
  responseTypes,
  signingAlgorithms,
} from '../../profiles.ts';
import type { TenantPolicy } from '../../tenant.ts';
import { displayText, oneOf, parseOrRefuse, refuseIf } from '../../validation.ts';
import { OAuthError } from '../errors.ts';
import { spaceSeparated } from '../parameters.ts';
import { scopeProblem } from '../scopes.ts';
import { grantTypes } from '../tokens/grant-types.ts';
import { parseDistinguishedName } from './distinguished-name.ts';
import { canVerify, keySetSchema } from './key-set.ts';
import { clientIdPattern } from './lookup.ts';

const httpsUrl = v.pipe(
  v.string(),
  v.maxLength(1000, 'must be at most 1000 characters'),
  v.regex(/^[\x21-\x5b\x5d-\x7e]+$/, 'must be ASCII without spaces or backslashes; percent-encode the rest'),
  // FAPI Baseline 5.2.2-20
  v.check((url) => /^https:\/\/[^/]/.test(url) && URL.canParse(url), 'must be an https URL'),
  v.check((url) => !/^https:\/\/[^/?#]*[@*]/.test(url), 'must not have a user name or a wildcard in its host'),
);

const responseParameters = ['code', 'state', 'iss', 'response', 'id_token', 'error', 'error_description'];

const redirectUri = v.pipe(
  httpsUrl,
  // RFC 6749 3.1.2
  v.excludes('#', 'must not have a fragment'),
  v.check(
    (url) => !responseParameters.some((name) => new URL(url).searchParams.has(name)),
    `must not have a query parameter that a response uses: ${responseParameters.join(', ')}`,
  ),
);

function subjectProblem(subject: string): string | undefined {
  try {
    parseDistinguishedName(subject);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}

const algorithm = oneOf(signingAlgorithms);
const flag = v.optional(v.boolean('must be true or false'));
const alwaysOn = v.optional(v.literal(true, 'must be true, since FAPI Advanced requires it'));

// Strict, so that a security setting which is misspelt, or which we do not implement, is never silently without effect.
const schema = v.strictObject({
  client_id: v.pipe(v.string(), v.regex(clientIdPattern, 'must be 1 to 255 printable ASCII characters, with no space')),
  fapi_profile: v.optional(oneOf(profileNames), defaultProfile),
  token_endpoint_auth_method: oneOf(authMethods),
  tls_client_auth_subject_dn: v.optional(
    v.pipe(v.string(), v.maxLength(2000, 'must be at most 2000 characters'), refuseIf(subjectProblem)),
  ),
  jwks: v.optional(keySetSchema),
  redirect_uris: v.optional(v.array(redirectUri), []),
  grant_types: v.optional(v.array(oneOf([...grantTypes, 'implicit'])), ['authorization_code']),
  response_types: v.optional(
    v.array(
      v.pipe(
        v.string(),
        v.transform((type) => spaceSeparated(type).sort().join(' ')),
        oneOf(responseTypes),
      ),
    ),
    ['code'],
  ),
  scope: v.optional(v.string(), 'openid'),
  id_token_signed_response_alg: v.optional(algorithm, 'PS256'),
  authorization_signed_response_alg: v.optional(algorithm, 'PS256'),
  request_object_signing_alg: v.optional(algorithm),
  token_endpoint_auth_signing_alg: v.optional(algorithm),
  require_pushed_authorization_requests: flag,
  require_signed_request_object: alwaysOn,
  tls_client_certificate_bound_access_tokens: alwaysOn,
  dpop_bound_access_tokens: v.optional(v.literal(false, 'must be false, since tokens are bound to certificates')),
  resource_server: flag,
  disabled: flag,
  // Every authorization signs in afresh and reports auth_time, so these two always hold.
  require_auth_time: flag,
  default_max_age: v.optional(v.pipe(v.number(), v.minValue(0))),
  subject_type: v.optional(oneOf(['public'])),
  application_type: v.optional(oneOf(['web', 'native'])),
  client_name: v.optional(displayText),
  client_uri: v.optional(httpsUrl),
  logo_uri: v.optional(httpsUrl),
  policy_uri: v.optional(httpsUrl),
  tos_uri: v.optional(httpsUrl),
  contacts: v.optional(v.array(displayText)),
  software_id: v.optional(displayText),
  software_version: v.optional(displayText),
});

/** RFC 7591 2, with its defaults filled in. */
export type ClientMetadata = Readonly<v.InferOutput<typeof schema>>;

function* inconsistencies(tenant: TenantPolicy, client: ClientMetadata): Generator<string> {
  for (const name of spaceSeparated(client.scope)) {
    const problem = scopeProblem(tenant, client.fapi_profile, name);
    if (problem) yield `scope: ${problem}`;
  }
  const hasCodeFlow = client.grant_types.includes('authorization_code');
  // FAPI Baseline 5.2.2-8
  if (hasCodeFlow && client.redirect_uris.length === 0) yield 'redirect_uris: authorization_code needs at least one';
  if (hasCodeFlow && client.response_types.length === 0) yield 'response_types: authorization_code needs at least one';
  if (!hasCodeFlow && client.grant_types.includes('refresh_token')) {
    yield 'grant_types: refresh_token needs authorization_code';
  }
  const usesCertificate = client.token_endpoint_auth_method === 'tls_client_auth';
  // RFC 8705 2.1.2
  if (usesCertificate && !client.tls_client_auth_subject_dn) {
    yield 'tls_client_auth_subject_dn: is required with tls_client_auth';
  }
  const signs = [
    { what: 'request objects', needed: hasCodeFlow, alg: client.request_object_signing_alg },
    { what: 'client assertions', needed: !usesCertificate, alg: client.token_endpoint_auth_signing_alg },
  ];
  for (const { what, needed, alg } of signs) {
    const algorithms = alg ? [alg] : profiles[client.fapi_profile].algorithms;
    if (needed && !client.jwks?.keys.some((key) => algorithms.some((each) => canVerify(key, each)))) {
      yield `jwks: needs a ${algorithms.join(' or ')} signing key for the client's ${what}`;
    }
  }
}

export function parseClientMetadata(tenant: TenantPolicy, input: unknown): ClientMetadata {
  const refuse = (problems: string[]): Error => new OAuthError('invalid_client_metadata', problems.join('\n'));
  const metadata = parseOrRefuse(schema, input, refuse);
  const problems = [...inconsistencies(tenant, metadata)];
  if (problems.length > 0) throw refuse(problems);
  return metadata;
}
