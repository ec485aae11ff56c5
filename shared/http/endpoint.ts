import type { APIGatewayProxyEventV2, APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import { type EndpointName, endpoints } from '../endpoints.ts';
import { OAuthError } from '../protocol/errors.ts';
import { exchange, type RenderError, type Respond } from './exchange.ts';
import { jsonError } from './reply.ts';
import type { HttpRequest } from './request.ts';

export type Handler = (event: APIGatewayProxyEventV2) => Promise<APIGatewayProxyStructuredResultV2>;

/** The gateway routes by the same table. Checking again means that a miswired route opens nothing. */
function checkRoute(name: EndpointName, { host, method }: HttpRequest): void {
  const { hosts, methods } = endpoints[name];
  if (!host || !hosts.includes(host)) throw new OAuthError('not_found', 'This host does not serve this endpoint');
  if (!methods.includes(method)) {
    throw new OAuthError('invalid_request', `This endpoint takes ${methods.join(' or ')}`, {
      status: 405,
      headers: { allow: methods.join(', ') },
    });
  }
}

/** The Lambda handler for one row of the endpoint table. */
export function endpoint(name: EndpointName, respond: Respond, renderError: RenderError = jsonError): Handler {
  const routed: Respond = (request) => {
    checkRoute(name, request);
    return respond(request);
  };
  return (event) => exchange(event, routed, renderError);
}
