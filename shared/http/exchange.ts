import type { ALBResult, APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import { within } from '../aws/deadline.ts';
import { deadlineSeconds } from '../deployment/time-limits.ts';
import type { OAuthError } from '../protocol/input/errors.ts';
import { writeAuditEvent } from './audit-log.ts';
import type { EdgeEvent } from './balancer-event.ts';
import { checkFitsBalancer, toBalancer } from './balancer-result.ts';
import { checkEdge } from './edge.ts';
import { defaultHeaders, fixedHeaders, publicErrorOf } from './every-reply.ts';
import type { Reply } from './reply.ts';
import { type HttpRequest, parseRequest } from './request.ts';

export type EdgeResult = APIGatewayProxyStructuredResultV2 | ALBResult;
export type Respond = (request: HttpRequest) => Reply | Promise<Reply>;
export type RenderError = (error: OAuthError, request: HttpRequest) => Reply;

function withHeaders(request: HttpRequest, reply: Reply): Reply {
  const fixed = fixedHeaders(request.interactionId);
  return { ...reply, headers: { ...defaultHeaders, ...request.replyHeaders, ...reply.headers, ...fixed } };
}

async function replyTo(request: HttpRequest, respond: Respond, renderError: RenderError): Promise<Reply> {
  try {
    checkEdge(request);
    const reply = withHeaders(request, await within(deadlineSeconds, () => respond(request)));
    if (request.isBalanced) checkFitsBalancer(reply);
    return reply;
  } catch (cause) {
    const error = publicErrorOf(cause);
    const reply = renderError(error, request);
    return withHeaders(request, { ...reply, headers: { ...reply.headers, ...error.headers }, error });
  }
}

/** One request, from event to result: every failure is rendered here, and every request leaves one audit event. */
export async function exchange(event: EdgeEvent, respond: Respond, renderError: RenderError): Promise<EdgeResult> {
  const request = parseRequest(event);
  const { error, ...reply } = await replyTo(request, respond, renderError);
  writeAuditEvent(request, { ...reply, error });
  return request.isBalanced ? toBalancer(reply) : reply;
}
