import { type Admission, authenticateClient } from '../protocol/clients/admission.ts';
import type { ClientRequest } from '../protocol/clients/authentication.ts';
import type { SecretsKey } from '../protocol/keys/server-keys.ts';
import type { Server } from '../protocol/state/server.ts';
import type { EndpointName } from '../tenant/endpoints.ts';
import { clientCertificate } from './edge.ts';
import { corsEndpoint, type Handler } from './endpoint.ts';
import type { RenderError } from './exchange.ts';
import { sentProof } from './proof.ts';
import type { Reply } from './reply.ts';
import { formParameters, type HttpRequest } from './request.ts';

/** A back-channel endpoint: `respond` runs only once the client's credentials are verified. */
export function clientEndpoint(
  endpoint: EndpointName,
  server: Server,
  secretsKey: SecretsKey,
  respond: (admission: Admission, request: ClientRequest, http: HttpRequest) => Promise<Reply>,
  renderError?: RenderError,
): Handler {
  const authenticated = async (http: HttpRequest): Promise<Reply> => {
    const request = {
      endpoint,
      parameters: formParameters(http),
      certificate: clientCertificate(http),
      authorization: http.event.headers.authorization,
      proof: sentProof(http),
      note: http.note,
    };
    return respond(await authenticateClient(server, secretsKey, request), request, http);
  };
  return corsEndpoint(endpoint, server, authenticated, renderError);
}
