import type { AuthenticatedClient } from '../clients/authentication.ts';
import { isSameClient } from '../clients/lookup.ts';
import { OAuthError } from '../errors.ts';
import type { Parameters } from '../parameters.ts';
import type { Client, ValidatedRequest } from '../records.ts';
import { hash, newSecret } from '../secrets.ts';
import type { Server } from '../server.ts';
import { verifyRequestObject } from './request-object.ts';
import { checkRedirectUri, responseTarget } from './response-target.ts';
import { validateRequest } from './validation.ts';

/** RFC 9126 2 */
export async function pushRequest(
  server: Server,
  client: AuthenticatedClient,
  parameters: Parameters,
): Promise<{ request_uri: string; expires_in: number }> {
  // RFC 9126 2.1
  if (parameters.has('request_uri'))
    throw new OAuthError('invalid_request', 'A pushed request must not have request_uri');
  const object = await verifyRequestObject(server, client, parameters.get('request'));
  const request = validateRequest(server.tenant, client, object, responseTarget(client, object), 'pushed');

  const request_uri = `urn:ietf:params:oauth:request_uri:${newSecret()}`;
  const expires_in = server.tenant.lifetimes.requestUri;
  await server.pushedRequests.add(hash(request_uri), { request, expires_at: server.now() + expires_in });
  return { request_uri, expires_in };
}

/** RFC 9126 4. Opening spends nothing, since browsers reload and prefetch: `resume` spends it. */
export async function openPushedRequest(server: Server, client: Client, uriHash: string): Promise<ValidatedRequest> {
  const pushed = await server.pushedRequests.find(uriHash);
  if (!pushed || !isSameClient(pushed.request.client, client.ref)) {
    throw new OAuthError('invalid_request_uri', 'request_uri must be one that the PAR endpoint gave to this client');
  }
  if (pushed.spent) throw new OAuthError('invalid_request_uri', 'The request_uri has been used; push a new request');
  if (pushed.expires_at <= server.now()) {
    throw new OAuthError('invalid_request_uri', 'The request_uri has expired; push a new request');
  }
  checkRedirectUri(client, pushed.request.target.redirect_uri);
  return pushed.request;
}
