// What the introspection endpoint and a service's verifier agree on. The two are upgraded apart, so none is renamed.

import { spaceSeparated } from '../input/parameters.ts';

/** What a decision may not add: the members of RFC 7662 2.2, and those that we set or keep for ourselves. */
export const reservedMembers = spaceSeparated(
  'active scope client_id token_type exp iat nbf sub aud iss jti cnf acr amr auth_time authorization_details consent_id grant_id',
);

/** Parameters of our own (RFC 7662 2.1), with which a resource server asks about what its caller has presented. */
export interface ResourceQuestions {
  readonly resource_checks: 'true';
  /** DER, in base64url. */
  readonly presented_certificate?: string;
  /** The id of the key in the DPoP proof. */
  readonly presented_key_id?: string;
}

/**
 * The member `resource_checks`: what `protect` reads from the table, beside the token. A decision may add a member of
 * that name too, so it is the server's only in an answer to those questions.
 */
export interface ResourceChecks {
  /** Those that the profile of the token's client allows a DPoP proof. */
  readonly algorithms: readonly string[];
  /** The rest of a sentence about the presented certificate, if the token is bound to it and it is stopped. */
  readonly certificate_stop?: string;
  readonly key_blocked: boolean;
}
