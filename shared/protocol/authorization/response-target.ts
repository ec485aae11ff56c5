import { profiles, type ResponseMode, type ResponseType } from '../../profiles.ts';
import { OAuthError } from '../errors.ts';
import { spaceSeparated } from '../parameters.ts';
import type { Client, ResponseTarget } from '../records.ts';
import { type RequestObject, requiredParameter, textParameter } from './request-object.ts';

/** FAPI Baseline 5.2.2-8 and -10 */
export function checkRedirectUri(client: Client, redirectUri: string): void {
  if (!client.metadata.redirect_uris.includes(redirectUri)) {
    throw new OAuthError('invalid_request', 'redirect_uri must be exactly one of the registered redirect_uris');
  }
}

/** Finds where any answer to the request goes. What this refuses has nowhere safe to go, so it is never redirected. */
export function responseTarget(client: Client, object: RequestObject): ResponseTarget {
  // FAPI Baseline 5.2.2-9
  const redirect_uri = requiredParameter(object, 'redirect_uri');
  checkRedirectUri(client, redirect_uri);
  return { redirect_uri, response_mode: responseMode(object), state: textParameter(object, 'state') };
}

/** The requested mode where that is safe, or else the nearest one in which a refusal can travel. */
function responseMode(object: RequestObject): ResponseMode {
  const requested = textParameter(object, 'response_mode') ?? '';
  const carriesToken = textParameter(object, 'response_type')?.includes('token');
  const part = carriesToken || requested.startsWith('fragment') ? 'fragment' : 'query';
  // JARM 4.3.4
  return requested.endsWith('jwt') ? `${part}.jwt` : part;
}

/** FAPI Advanced 5.2.2-2 */
export function responseType(client: Client, object: RequestObject, target: ResponseTarget): ResponseType {
  const { responses } = profiles[client.metadata.fapi_profile];
  const offered = Object.keys(responses) as ResponseType[];
  const requested = spaceSeparated(requiredParameter(object, 'response_type')).sort().join(' ');
  const type = offered.find((each) => each === requested);
  if (!type) throw new OAuthError('unsupported_response_type', `response_type must be '${offered.join("' or '")}'`);

  const modes = responses[type] ?? [];
  const mode = textParameter(object, 'response_mode') ?? target.response_mode;
  if (!modes.includes(target.response_mode) || (mode !== 'jwt' && mode !== target.response_mode)) {
    throw new OAuthError('invalid_request', `response_type '${type}' needs response_mode jwt, ${modes.join(' or ')}`);
  }
  const { grant_types, response_types } = client.metadata;
  if (!grant_types.includes('authorization_code') || !response_types.includes(type)) {
    throw new OAuthError('unauthorized_client', `The client is not registered for response_type '${type}'`);
  }
  return type;
}
