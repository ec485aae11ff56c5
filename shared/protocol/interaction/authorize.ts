import { fetchHostedRequest } from '../authorization/hosted-request.ts';
import { acceptedParameters } from '../authorization/request-object.ts';
import { type AuthorizationResponse, errorResponse } from '../authorization/response.ts';
import { responseTarget } from '../authorization/response-target.ts';
import { isOwnUri, openStoredRequest } from '../authorization/stored-request.ts';
import { checkProfileDelivery, validateRequest } from '../authorization/validation.ts';
import { withEnabledClient } from '../clients/lookup.ts';
import { OAuthError } from '../input/errors.ts';
import { type Parameters, required } from '../input/parameters.ts';
import { hash } from '../keys/secrets.ts';
import type { RequestKeys } from '../keys/server-keys.ts';
import type { Note } from '../state/audit.ts';
import type { Client } from '../state/client-records.ts';
import type { ValidatedRequest } from '../state/flow-records.ts';
import type { Server } from '../state/server.ts';
import type { Handle } from './browser-flow.ts';
import { startInteraction } from './start.ts';

/**
 * Starts an interaction, or answers the client with a refusal. It throws, for the error page, until the redirect URI
 * is verified, and the client's signature too where one is sent or needed.
 */
export async function authorize(
  server: Server,
  keys: RequestKeys,
  sent: Parameters,
  note: Note,
): Promise<Handle | AuthorizationResponse> {
  return withEnabledClient(server, required(sent, 'client_id'), async (client) => {
    if (!client) throw new OAuthError('invalid_client', 'The client is unknown or disabled', { status: 400 });
    note({ client_id: client.ref.id });
    return answer(server, keys, client, sent);
  });
}

async function answer(
  server: Server,
  keys: RequestKeys,
  client: Client,
  sent: Parameters,
): Promise<Handle | AuthorizationResponse> {
  const requestUri = sent.get('request_uri');
  // RFC 9101 5
  if (requestUri && sent.has('request'))
    throw new OAuthError('invalid_request', 'Send request or request_uri, not both');
  if (requestUri && isOwnUri(requestUri)) {
    const uriHash = hash(requestUri);
    return startInteraction(server, client, await openStoredRequest(server, client, uriHash), uriHash);
  }

  // Ahead of its turn: where no request may come this way, a stranger's gets no redirect and costs no KMS call.
  checkProfileDelivery(client, 'front-channel');
  const jwt = requestUri ? await fetchHostedRequest(server, client, requestUri) : sent.get('request');
  const parameters = await acceptedParameters(server, keys.encryption, client, jwt, sent);
  const target = responseTarget(client, parameters);
  let request: ValidatedRequest;
  try {
    request = await validateRequest(server, keys.signing, { client, parameters, target, delivery: 'front-channel' });
  } catch (error) {
    // A passing fault stays a page, which the customer can reload.
    if (!(error instanceof OAuthError) || error.status !== 400) throw error;
    return errorResponse(server, keys.signing, client, target, error);
  }
  return startInteraction(server, client, request);
}
