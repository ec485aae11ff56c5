import { findEnabledClient, type NoteClient } from '../clients/lookup.ts';
import { OAuthError } from '../errors.ts';
import { type Parameters, required } from '../parameters.ts';
import type { ValidatedRequest } from '../records.ts';
import { hash } from '../secrets.ts';
import type { Server, SigningKeys } from '../server.ts';
import { type InteractionHandle, startInteraction } from './interaction.ts';
import { openPushedRequest } from './pushed-request.ts';
import { verifyRequestObject } from './request-object.ts';
import { type AuthorizationResponse, errorResponse } from './response.ts';
import { responseTarget } from './response-target.ts';
import { validateRequest } from './validation.ts';

/**
 * Starts an interaction, or answers the client with a refusal. It throws, for the error page, until both the client's
 * signature and its redirect URI are verified: a stranger gets no redirect from us, and no use of KMS.
 */
export async function authorize(
  server: Server,
  keys: SigningKeys,
  parameters: Parameters,
  note: NoteClient,
): Promise<InteractionHandle | AuthorizationResponse> {
  const client = await findEnabledClient(server, required(parameters, 'client_id'));
  if (!client) throw new OAuthError('invalid_client', 'The client is unknown or disabled', { status: 400 });
  note(client.ref);

  const requestUri = parameters.get('request_uri');
  if (requestUri !== undefined) {
    // RFC 9101 5
    if (parameters.has('request')) throw new OAuthError('invalid_request', 'Send request or request_uri, not both');
    const uriHash = hash(requestUri);
    return startInteraction(server, client, await openPushedRequest(server, client, uriHash), uriHash);
  }

  const object = await verifyRequestObject(server, client, parameters.get('request'));
  const target = responseTarget(client, object);
  let request: ValidatedRequest;
  try {
    request = validateRequest(server.tenant, client, object, target, 'by-value');
  } catch (error) {
    if (!(error instanceof OAuthError)) throw error;
    return errorResponse(server, keys, client, target, error);
  }
  return startInteraction(server, client, request);
}
