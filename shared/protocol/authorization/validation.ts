import { profiles } from '../../profiles.ts';
import type { TenantPolicy } from '../../tenant.ts';
import { OAuthError } from '../errors.ts';
import { spaceSeparated } from '../parameters.ts';
import { parseCodeChallenge } from '../pkce.ts';
import type { Client, ResponseTarget, ValidatedRequest } from '../records.ts';
import { requestedScopes } from '../scopes.ts';
import { checkFreshSignIn, requestedAssurance, requestedSubject } from './authentication-request.ts';
import { type RequestObject, requiredParameter, textParameter } from './request-object.ts';
import { responseType } from './response-target.ts';

const longestNonce = 512;

/** The checks of an authorization request, in order. PAR and the authorization endpoint share them. */
export function validateRequest(
  tenant: TenantPolicy,
  client: Client,
  object: RequestObject,
  target: ResponseTarget,
  sent: 'pushed' | 'by-value',
): ValidatedRequest {
  // RFC 9126 6
  if (sent !== 'pushed' && client.metadata.require_pushed_authorization_requests) {
    throw new OAuthError('invalid_request', 'The client is registered to push its requests; use the PAR endpoint');
  }
  const response_type = responseType(client, object, target);
  const scopes = requestedScopes(tenant, client, spaceSeparated(requiredParameter(object, 'scope')));
  const nonce = textParameter(object, 'nonce', longestNonce);
  if (scopes.includes('openid')) {
    // FAPI Baseline 5.2.2.2
    if (!nonce) throw new OAuthError('invalid_request', 'nonce is required with openid, inside the request object');
  } else {
    // FAPI Advanced 5.2.3.1-1
    if (response_type.includes('id_token')) {
      throw new OAuthError('invalid_request', `response_type '${response_type}' needs the scope openid`);
    }
    // FAPI Baseline 5.2.2.3
    if (!target.state) throw new OAuthError('invalid_request', 'state is required when the scope lacks openid');
  }
  const code_challenge = parseCodeChallenge(
    textParameter(object, 'code_challenge'),
    textParameter(object, 'code_challenge_method'),
    profiles[client.metadata.fapi_profile].pkceRequired.includes(sent),
  );
  // RFC 9396 5. Ignoring them would let the client believe that the customer had approved them.
  if (object.authorization_details) {
    throw new OAuthError('invalid_authorization_details', 'This server accepts no type of authorization_details');
  }
  const assurance = requestedAssurance(tenant, object, scopes);
  const subject = requestedSubject(object);
  checkFreshSignIn(object);
  return { client: client.ref, target, response_type, scopes, assurance, nonce, code_challenge, subject };
}
