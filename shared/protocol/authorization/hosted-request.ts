import { OAuthError } from '../input/errors.ts';
import type { Client } from '../state/client-records.ts';
import type { Server } from '../state/server.ts';
import { checkDelivery } from './validation.ts';

/** OpenID Connect Core 6.2: a fragment only tells one version of the document from the next. */
const withoutFragment = (uri: string): string => uri.replace(/#.*/s, '');

function refuse(reason: string): OAuthError {
  return new OAuthError('invalid_request_uri', `The request_uri ${reason}`);
}

/** RFC 9101 5.2.3 and 10.4.1: the request object at one of the client's registered URLs. It is never cached. */
export async function fetchHostedRequest(server: Server, client: Client, requestUri: string): Promise<string> {
  const url = withoutFragment(requestUri);
  if (!client.metadata.request_uris?.map(withoutFragment).includes(url)) {
    throw refuse('must be one of the registered request_uris, or one that we gave to this client');
  }
  // Ahead of its turn, so that a client that must push costs no fetch.
  checkDelivery(client, 'front-channel');
  return (await server.fetchDocument(url, 'application/oauth-authz-req+jwt, application/jwt, */*', refuse)).trim();
}
