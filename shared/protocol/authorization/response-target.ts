import type { ResponseMode, ResponseType, Transport } from '../../tenant/profiles.ts';
import { profileOf } from '../clients/profile-rules.ts';
import { OAuthError } from '../input/errors.ts';
import { canonicalResponseType, languageTags } from '../input/parameters.ts';
import { type RequestParameters, requiredParameter, textParameter } from '../input/request-parameters.ts';
import type { Client } from '../state/client-records.ts';
import type { ResponseTarget } from '../state/flow-records.ts';

/** FAPI Baseline 5.2.2-8 and -10 */
export function checkRedirectUri(client: Client, redirectUri: string): void {
  if (!client.metadata.redirect_uris.includes(redirectUri)) {
    throw new OAuthError('invalid_request', 'redirect_uri must be exactly one of the registered redirect_uris');
  }
}

/** Finds where any answer to the request goes. What this refuses has nowhere safe to go, so it is never redirected. */
export function responseTarget(client: Client, parameters: RequestParameters): ResponseTarget {
  // FAPI Baseline 5.2.2-9 and FAPI 2 5.3.2.2-6
  const redirect_uri = requiredParameter(parameters, 'redirect_uri');
  checkRedirectUri(client, redirect_uri);
  return {
    redirect_uri,
    response_mode: responseMode(client, parameters),
    state: textParameter(parameters, 'state'),
    ui_locales: languageTags(textParameter(parameters, 'ui_locales')),
  };
}

/** JARM 4.3.1: a query ends up in logs and referrers, so it holds a token only encrypted. */
function exposesToken({ metadata }: Client, type: string, mode: string): boolean {
  const isEncrypted = mode === 'query.jwt' && metadata.authorization_encrypted_response_alg !== undefined;
  return type.includes('token') && mode.startsWith('query') && !isEncrypted;
}

/** JARM 4.3.4 */
function defaultTransport(type: string): Transport {
  return type.includes('token') ? 'fragment' : 'query';
}

/** The requested mode where that is safe, or else the nearest one in which a refusal can travel. */
function responseMode(client: Client, parameters: RequestParameters): ResponseMode {
  const requested = textParameter(parameters, 'response_mode') ?? '';
  const type = textParameter(parameters, 'response_type') ?? '';
  const transports: Transport[] = ['query', 'fragment', 'form_post'];
  const named = transports.find((each) => requested.startsWith(each) && !exposesToken(client, type, requested));
  const transport = named ?? defaultTransport(type);
  return requested.endsWith('jwt') ? `${transport}.jwt` : transport;
}

/** FAPI Advanced 5.2.2-2 and FAPI 2 5.3.2.2-1: the type as we spell it, if the client may have it in this mode. */
export function allowedResponseType(client: Client, requestedType: string, mode: string): ResponseType {
  const { responses } = profileOf(client.metadata);
  const offered = Object.keys(responses) as ResponseType[];
  const type = offered.find((each) => each === canonicalResponseType(requestedType));
  if (!type) throw new OAuthError('unsupported_response_type', `response_type must be '${offered.join("' or '")}'`);

  const modes = responses[type]?.filter((each) => !exposesToken(client, type, each)) ?? [];
  if (!modes.some((each) => each === mode)) {
    throw new OAuthError('invalid_request', `response_type '${type}' needs response_mode jwt, ${modes.join(' or ')}`);
  }
  const { grant_types, response_types, response_modes } = client.metadata;
  if (!grant_types.includes('authorization_code') || !response_types.includes(type)) {
    throw new OAuthError('unauthorized_client', `The client is not registered for response_type '${type}'`);
  }
  // FAPI 2 Message Signing 5.3.3. Plain jwt stands for the mode that is the type's default (JARM 4.3.4).
  const registered = response_modes?.map((each) => (each === 'jwt' ? `${defaultTransport(type)}.jwt` : each));
  if (registered && !registered.includes(mode)) {
    throw new OAuthError('unauthorized_client', `The client is not registered for response_mode ${mode}`);
  }
  return type;
}

export function responseType(client: Client, parameters: RequestParameters, target: ResponseTarget): ResponseType {
  const requested = textParameter(parameters, 'response_mode');
  const mode = requested === undefined || requested === 'jwt' ? target.response_mode : requested;
  return allowedResponseType(client, requiredParameter(parameters, 'response_type'), mode);
}
