import type { Delivery } from '../../tenant/profiles.ts';
import { isPublic, mustSignRequests, profileOf } from '../clients/profile-rules.ts';
import { checkSomeAccess, requestedScopes, scopesIn } from '../clients/scopes.ts';
import { checkStillListed } from '../clients/still-vouched.ts';
import { requestedDetails } from '../details/request.ts';
import { OAuthError } from '../input/errors.ts';
import { spaceSeparated } from '../input/parameters.ts';
import {
  type RequestParameters,
  refuseMissing,
  requiredParameter,
  textParameter,
} from '../input/request-parameters.ts';
import type { SigningKeys } from '../keys/server-keys.ts';
import type { Client } from '../state/client-records.ts';
import type { ResponseTarget, ValidatedRequest } from '../state/flow-records.ts';
import type { Server } from '../state/server.ts';
import { frontChannelCertificate } from '../tokens/binding.ts';
import { requestedKey } from '../tokens/code-binding.ts';
import { parseCodeChallenge } from '../tokens/pkce.ts';
import { checkFreshSignIn, requestedAssurance } from './authentication-request.ts';
import { claimsRequestIn, offeredClaims } from './claims.ts';
import { requestedSubject } from './named-customer.ts';
import { allowedResponseType, responseType } from './response-target.ts';

const longestNonce = 512;

export interface ReceivedRequest {
  readonly client: Client;
  readonly parameters: RequestParameters;
  readonly target: ResponseTarget;
  readonly delivery: Delivery;
  /** The key of the DPoP proof with which it was pushed. */
  readonly jkt?: string;
}

/** FAPI 2 5.3.2.2-3 */
export function checkProfileDelivery({ metadata }: Client, delivery: Delivery): void {
  if (profileOf(metadata).deliveries.includes(delivery)) return;
  throw delivery === 'posted'
    ? new OAuthError('unauthorized_client', `${metadata.fapi_profile} has no such endpoint; use the PAR endpoint`)
    : new OAuthError('invalid_request', `${metadata.fapi_profile} takes only pushed requests; use the PAR endpoint`);
}

export function checkDelivery(client: Client, delivery: Delivery): void {
  checkProfileDelivery(client, delivery);
  // RFC 9126 6
  if (delivery !== 'pushed' && client.metadata.require_pushed_authorization_requests) {
    throw new OAuthError('invalid_request', 'The client is registered to push its requests; use the PAR endpoint');
  }
}

/** The client may have moved to another profile since, or dropped the encryption that let a token into the query. */
export function checkStillAllowed(client: Client, { response_type, target, arrival }: ValidatedRequest): void {
  allowedResponseType(client, response_type, target.response_mode);
  if (!arrival) return;
  checkDelivery(client, arrival.delivery);
  if (!arrival.signed && mustSignRequests(client.metadata)) {
    throw new OAuthError('invalid_request', 'The client must now sign its requests; start again with a signed one');
  }
}

/** The checks of an authorization request, in order, however it reached us. */
export async function validateRequest(
  server: Server,
  keys: SigningKeys,
  received: ReceivedRequest,
): Promise<ValidatedRequest> {
  const { tenant } = server;
  const { client, parameters, target, delivery, jkt } = received;
  const { needsNonceOrState, pkceRequired } = profileOf(client.metadata);
  checkDelivery(client, delivery);
  const response_type = responseType(client, parameters, target);
  const authorization_details = await requestedDetails(tenant, client, parameters);
  // RFC 9396 3.1: they can stand in for a scope.
  const scope = (authorization_details ? textParameter : requiredParameter)(parameters, 'scope');
  const scopes = requestedScopes(tenant, client, scopesIn(tenant, scope));
  checkSomeAccess(scopes, authorization_details);
  const isOpenId = scopes.includes('openid');
  const nonce = textParameter(parameters, 'nonce', longestNonce);
  // FAPI Baseline 5.2.2.2
  if (needsNonceOrState && isOpenId && !nonce) throw refuseMissing(parameters, 'nonce is required with openid');
  // FAPI Advanced 5.2.3.1-1
  if (!isOpenId && response_type.includes('id_token')) {
    throw new OAuthError('invalid_request', `response_type '${response_type}' needs the scope openid`);
  }
  // FAPI Baseline 5.2.2.3
  if (needsNonceOrState && !isOpenId && !target.state)
    throw refuseMissing(parameters, 'state is required when the scope lacks openid');
  const code_challenge = parseCodeChallenge(
    textParameter(parameters, 'code_challenge'),
    textParameter(parameters, 'code_challenge_method'),
    // RFC 9700 2.1.1
    pkceRequired.includes(delivery) || isPublic(client.metadata),
  );
  const claims = claimsRequestIn(parameters);
  const request = {
    client: client.ref,
    arrival: { delivery, signed: parameters.isSigned },
    target,
    response_type,
    scopes,
    nonce,
    code_challenge,
    dpop_jkt: requestedKey(tenant, client, parameters, jkt),
    assurance: requestedAssurance(tenant, parameters, claims, { scopes, authorization_details }),
    claims: isOpenId ? offeredClaims(tenant, claims) : undefined,
    authorization_details,
    raw:
      tenant.login.type === 'external'
        ? { claims: claims.raw, acr_values: spaceSeparated(textParameter(parameters, 'acr_values')) }
        : undefined,
    subject: await requestedSubject(server, keys, client, parameters, claims),
    login_hint: textParameter(parameters, 'login_hint'),
    ...(response_type.endsWith(' token') && (await frontChannelCertificate(server, client, parameters.signer))),
  };
  checkFreshSignIn(parameters);
  if (response_type.endsWith(' id_token')) await checkStillListed(server, client);
  return request;
}
