import type { APIGatewayProxyEventV2, APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import { type EndpointName, endpoints } from '../endpoints.ts';
import { OAuthError } from '../protocol/errors.ts';
import type { Server } from '../protocol/server.ts';
import { allowBrowserClients } from './cors.ts';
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

function routed(name: EndpointName, respond: Respond): Respond {
  return (request) => {
    checkRoute(name, request);
    return respond(request);
  };
}

/** The Lambda handler for one row of the endpoint table. */
export function endpoint(name: EndpointName, respond: Respond, renderError: RenderError = jsonError): Handler {
  return (event) => exchange(event, routed(name, respond), renderError);
}

/** The same, and open to browser clients if its row lets it look up their origins. */
export function corsEndpoint(name: EndpointName, server: Server, respond: Respond): Handler {
  if (!endpoints[name].permissions.items?.GetItem?.includes('origin')) return endpoint(name, respond);
  const open: Respond = async (request) =>
    (await allowBrowserClients(server, request)) ?? routed(name, respond)(request);
  return (event) => exchange(event, open, jsonError);
}
