// The form of each member of a client's metadata.

import { isIP } from 'node:net';
import * as v from 'valibot';
import { grantTypes } from '../../tenant/grant-types.ts';
import {
  authMethods,
  clientAlgorithms,
  contentEncryptionAlgorithms,
  defaultProfile,
  keyEncryptionAlgorithms,
  profileNames,
  requestEncryptionAlgorithm,
  responseModes,
  responseTypes,
  secretAlgorithm,
  signingAlgorithms,
  subjectTypes,
} from '../../tenant/profiles.ts';
import { nameProblem } from '../certificates/distinguished-name.ts';
import { visibleName } from '../input/invisible.ts';
import type { JsonObject } from '../input/json.ts';
import { canonicalResponseType } from '../input/parameters.ts';
import { displayText, httpsUrl, oneOf, printableWord, refuseIf, trueOrFalse } from '../input/validation.ts';
import { wordPattern } from '../input/word.ts';
import { keySetSchema } from '../keys/key-set-schema.ts';

const responseParameters = ['code', 'state', 'iss', 'response', 'id_token', 'error', 'error_description'];

const redirectUri = v.pipe(
  // FAPI Baseline 5.2.2-20 and FAPI 2 5.3.2.2-8
  httpsUrl,
  // RFC 6749 3.1.2
  v.excludes('#', 'must not have a fragment'),
  v.check(
    (url) => !responseParameters.some((name) => new URL(url).searchParams.has(name)),
    `must not have a query parameter that a response uses: ${responseParameters.join(', ')}`,
  ),
);

const subject = v.pipe(
  v.string(),
  v.maxLength(2000, 'must be at most 2000 characters'),
  // OpenSSL prints a label before it, and a line end after it.
  v.transform((text) => text.replace(/^\s*subject *= */i, '').replace(/[\r\n]\s*$/, '')),
  refuseIf(nameProblem),
);

/** As `x5t#S256`, or in hex as OpenSSL and Windows show it. */
const thumbprint = v.pipe(
  v.string(),
  v.transform((text) => {
    const hex = text
      .trim()
      .replace(/^sha-?256 fingerprint *=/i, '')
      .replace(/[: ]/g, '');
    return /^[0-9a-f]{64}$/i.test(hex) ? Buffer.from(hex, 'hex').toString('base64url') : text;
  }),
  v.regex(/^[\w-]{42}[AEIMQUYcgkosw048]$/, "must be a certificate's SHA-256 thumbprint, in base64url or hex"),
);

function listOf<Item>(item: v.GenericSchema<string, Item>, most: number): v.GenericSchema<string[], Item[]> {
  return v.pipe(v.array(item), v.maxLength(most, `must have at most ${most} entries`));
}

function textLike(pattern: RegExp, message: string): v.OptionalSchema<v.GenericSchema<string>, undefined> {
  return v.optional(
    v.pipe(v.string(), v.maxLength(1000, 'must be at most 1000 characters'), v.regex(pattern, message)),
  );
}

const algorithm = oneOf(signingAlgorithms);
const keyEncryption = v.optional(oneOf(keyEncryptionAlgorithms));
const contentEncryption = v.optional(oneOf(contentEncryptionAlgorithms));
const flag = v.optional(trueOrFalse);

const visibleText = v.pipe(
  displayText,
  v.check((text) => text === visibleName(text), 'must not contain invisible characters or direction marks'),
);

/** What only the bank may say about a client. */
export const operatorMembers = {
  resource_server: flag,
  disabled: flag,
  sandbox_only: flag,
  blocked_certificates: v.optional(listOf(thumbprint, 500)),
  certificate_authorities: v.optional(v.pipe(listOf(thumbprint, 100), v.nonEmpty('must name a CA, or be left out'))),
};

/** What a client may say about itself. */
export const ownMembers = {
  fapi_profile: v.optional(oneOf(profileNames), defaultProfile),
  token_endpoint_auth_method: oneOf(authMethods),
  tls_client_auth_subject_dn: v.optional(subject),
  tls_client_auth_san_dns: textLike(/^[a-z0-9_-]+(\.[a-z0-9_-]+)*$/i, 'must be one host name, without a wildcard'),
  tls_client_auth_san_uri: textLike(/^[a-z][a-z0-9+.-]*:[\x21-\x7e]+$/i, 'must be an absolute URI'),
  tls_client_auth_san_ip: v.optional(
    v.pipe(
      v.string(),
      v.check((address) => isIP(address) !== 0 && !address.includes('%'), 'must be an IPv4 or IPv6 address'),
    ),
  ),
  tls_client_auth_san_email: textLike(/^[\x21-\x3f\x41-\x7e]+@[a-z0-9.-]+$/i, 'must be an e-mail address in ASCII'),
  jwks: v.optional(keySetSchema),
  // FAPI Advanced 8.9-1
  jwks_uri: v.optional(httpsUrl),
  redirect_uris: v.optional(listOf(redirectUri, 100), []),
  request_uris: v.optional(listOf(httpsUrl, 100)),
  grant_types: v.optional(v.array(oneOf([...grantTypes, 'implicit'])), ['authorization_code']),
  response_types: v.optional(v.array(v.pipe(v.string(), v.transform(canonicalResponseType), oneOf(responseTypes))), [
    'code',
  ]),
  // FAPI 2 Message Signing 5.3.3
  response_modes: v.optional(v.pipe(v.array(oneOf([...responseModes, 'jwt'])), v.nonEmpty('must name a mode'))),
  scope: v.optional(v.string(), 'openid'),
  // RFC 9396 10
  authorization_details_types: v.optional(listOf(printableWord, 100)),
  id_token_signed_response_alg: v.optional(algorithm, 'PS256'),
  id_token_encrypted_response_alg: keyEncryption,
  id_token_encrypted_response_enc: contentEncryption,
  // JARM 5 has RS256 as its default, which FAPI Advanced 8.6 rules out.
  authorization_signed_response_alg: v.optional(algorithm, 'PS256'),
  authorization_encrypted_response_alg: keyEncryption,
  authorization_encrypted_response_enc: contentEncryption,
  jarm_first_draft: flag,
  // RFC 9701 6
  introspection_signed_response_alg: v.optional(algorithm),
  request_object_signing_alg: v.optional(oneOf(clientAlgorithms)),
  request_object_encryption_alg: v.optional(oneOf([requestEncryptionAlgorithm])),
  request_object_encryption_enc: contentEncryption,
  token_endpoint_auth_signing_alg: v.optional(oneOf([...clientAlgorithms, secretAlgorithm])),
  require_pushed_authorization_requests: flag,
  require_signed_request_object: flag,
  tls_client_certificate_bound_access_tokens: flag,
  dpop_bound_access_tokens: flag,
  // FAPI 2 5.2.2.1.1. It binds the client alone.
  use_mtls_endpoint_aliases: flag,
  // Every authorization signs in afresh and reports auth_time, so these two always hold.
  require_auth_time: flag,
  default_max_age: v.optional(v.pipe(v.number(), v.minValue(0))),
  subject_type: v.optional(oneOf(subjectTypes)),
  sector_identifier_uri: v.optional(httpsUrl),
  application_type: v.optional(oneOf(['web', 'native'])),
  client_name: v.optional(visibleText),
  client_uri: v.optional(httpsUrl),
  logo_uri: v.optional(httpsUrl),
  policy_uri: v.optional(httpsUrl),
  tos_uri: v.optional(httpsUrl),
  contacts: v.optional(v.array(visibleText)),
  software_id: v.optional(visibleText),
  software_version: v.optional(visibleText),
};

// Strict, so that a security setting which is misspelt, or which we do not implement, is never silently without effect.
export const metadataSchema = v.strictObject({
  client_id: v.pipe(v.string(), v.regex(wordPattern, 'must be 1 to 255 printable ASCII characters, with no space')),
  ...ownMembers,
  ...operatorMembers,
});

/** RFC 7591 2, with its defaults filled in. */
export type ClientMetadata = Readonly<v.InferOutput<typeof metadataSchema>>;

/** RFC 7591 2 ignores what it does not know, and RFC 7592 2.2 what is null. The bank's own members go the same way. */
export function ownMembersOf(input: JsonObject): JsonObject {
  return Object.fromEntries(
    Object.entries(input).filter(([name, value]) => Object.hasOwn(ownMembers, name) && (value ?? null) !== null),
  );
}
