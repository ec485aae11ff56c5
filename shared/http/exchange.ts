import { Logger } from '@aws-lambda-powertools/logger';
import type { APIGatewayProxyEventV2, APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import { OAuthError } from '../protocol/errors.ts';
import type { Reply } from './reply.ts';
import { type HttpRequest, parseRequest } from './request.ts';

export type Respond = (request: HttpRequest) => Reply | Promise<Reply>;
export type RenderError = (error: OAuthError, request: HttpRequest) => Reply;

const logger = new Logger({ serviceName: 'fapi-serverless' });

const defaultHeaders = {
  // RFC 6749 5.1
  'cache-control': 'no-store',
  // FAPI Baseline 7.1
  'strict-transport-security': 'max-age=31536000',
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
};

async function replyTo(request: HttpRequest, respond: Respond, renderError: RenderError): Promise<Reply> {
  try {
    return await respond(request);
  } catch (cause) {
    const error =
      cause instanceof OAuthError
        ? cause
        : new OAuthError('server_error', 'The server failed; quote the x-fapi-interaction-id to its operator', {
            cause,
          });
    const reply = renderError(error, request);
    return { ...reply, headers: { ...reply.headers, ...error.headers }, error };
  }
}

/** One request, from event to result: every failure is rendered here, and every request leaves one line in the log. */
export async function exchange(
  event: APIGatewayProxyEventV2,
  respond: Respond,
  renderError: RenderError,
): Promise<APIGatewayProxyStructuredResultV2> {
  const request = parseRequest(event);
  const { error, ...reply } = await replyTo(request, respond, renderError);
  // FAPI Baseline 6.2.1-12. The route, and not the URL, which can hold secrets.
  logger[reply.statusCode >= 500 ? 'error' : 'info']('request', {
    interaction_id: request.interactionId,
    method: request.method,
    route: event.routeKey,
    status: reply.statusCode,
    source_ip: event.requestContext.http.sourceIp,
    ...request.log,
    ...error?.parameters,
    cause: error?.cause,
  });
  // FAPI Baseline 6.2.1-10 and -11
  const fixedHeaders = { date: new Date().toUTCString(), 'x-fapi-interaction-id': request.interactionId };
  return { ...reply, headers: { ...defaultHeaders, ...request.replyHeaders, ...reply.headers, ...fixedHeaders } };
}
