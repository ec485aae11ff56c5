import type { EndpointName } from '../endpoints.ts';
import {
  type AuthenticatedClient,
  authenticateClient,
  type ClientRequest,
} from '../protocol/clients/authentication.ts';
import type { Server } from '../protocol/server.ts';
import { endpoint, type Handler } from './endpoint.ts';
import type { Reply } from './reply.ts';
import { clientCertificate, formParameters, logClient } from './request.ts';

/** A back-channel endpoint: `respond` runs only once the client has authenticated. */
export function clientEndpoint(
  name: EndpointName,
  server: Server,
  respond: (client: AuthenticatedClient, request: ClientRequest) => Promise<Reply>,
): Handler {
  return endpoint(name, async (http) => {
    const request = {
      parameters: formParameters(http),
      certificate: clientCertificate(http),
      authorization: http.event.headers.authorization,
    };
    return respond(await authenticateClient(server, request, name, logClient(http)), request);
  });
}
