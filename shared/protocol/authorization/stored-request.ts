// A request that a client hands over ahead of the browser, through PAR or the request object endpoint.

import { isSameClient } from '../clients/lookup.ts';
import { OAuthError } from '../input/errors.ts';
import { hash, newSecret } from '../keys/secrets.ts';
import type { Client } from '../state/client-records.ts';
import type { ValidatedRequest } from '../state/flow-records.ts';
import type { Server } from '../state/server.ts';
import { checkRedirectUri } from './response-target.ts';

const uriPrefix = 'urn:ietf:params:oauth:request_uri:';

/** FAPI 2 5.3.2.2-12: under ten minutes. */
const longestLifetime = 599;

export function isOwnUri(requestUri: string): boolean {
  return requestUri.startsWith(uriPrefix);
}

export async function storeRequest(
  server: Server,
  request: ValidatedRequest,
): Promise<{ request_uri: string; expires_in: number; expires_at: number }> {
  const request_uri = uriPrefix + newSecret();
  const expires_in = Math.min(server.tenant.lifetimes.requestUri, longestLifetime);
  const expires_at = server.now() + expires_in;
  await server.pushedRequests.add(hash(request_uri), { request, expires_at });
  return { request_uri, expires_in, expires_at };
}

/** RFC 9126 4 and FAPI Read and Write 7.3. Opening spends nothing, since browsers reload and prefetch: `resume` does. */
export async function openStoredRequest(server: Server, client: Client, uriHash: string): Promise<ValidatedRequest> {
  const stored = await server.pushedRequests.find(uriHash);
  if (!stored || !isSameClient(stored.request.client, client.ref)) {
    throw new OAuthError('invalid_request_uri', 'request_uri must be one that we gave to this client');
  }
  if (stored.spent) throw new OAuthError('invalid_request_uri', 'The request_uri has been used; push a new request');
  if (stored.expires_at <= server.now()) {
    throw new OAuthError('invalid_request_uri', 'The request_uri has expired; push a new request');
  }
  checkRedirectUri(client, stored.request.target.redirect_uri);
  return stored.request;
}
