import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import { environment } from '../deployment/environment.ts';
import { OAuthError } from '../protocol/input/errors.ts';
import { checkDepth } from '../protocol/input/json.ts';
import { type Parameters, parseParameters } from '../protocol/input/parameters.ts';
import type { AuditFacts, Note } from '../protocol/state/audit.ts';
import { type Host, hosts } from '../tenant/endpoints.ts';
import { type EdgeEvent, fromBalancer, isBalancerEvent } from './balancer-event.ts';
import { interactionIdFor } from './every-reply.ts';

const largestBody = 65_536;

export interface HttpRequest {
  /** In this form on every edge. */
  readonly event: APIGatewayProxyEventV2;
  /** Whether it came as a load balancer's event. */
  readonly isBalanced: boolean;
  readonly method: string;
  /** Which of the tenant's APIs took the request, if any. The `Host` header is never asked. */
  readonly host: Host | undefined;
  readonly interactionId: string;
  /** What `note` has been told, for the request's audit event. */
  readonly facts: AuditFacts;
  readonly note: Note;
  /** Headers for the reply, whether that turns out a success or a refusal. */
  readonly replyHeaders: Record<string, string>;
  /** The languages that the client asked for, once they are known, so that an error page can use them too. */
  readonly locales: string[];
}

export function parseRequest(given: EdgeEvent): HttpRequest {
  const isBalanced = isBalancerEvent(given);
  const event = isBalanced ? fromBalancer(given) : given;
  const apiIds = environment.apiIds();
  const facts: AuditFacts = { event: 'route.check' };
  return {
    event,
    isBalanced,
    method: event.requestContext.http.method,
    host: hosts.find((host) => apiIds[host] === event.requestContext.apiId),
    interactionId: interactionIdFor(event.headers['x-fapi-interaction-id']),
    facts,
    note: (more) => Object.assign(facts, more),
    replyHeaders: {},
    locales: [],
  };
}

export function cookie({ event }: HttpRequest, name: string): string | undefined {
  return event.cookies?.find((each) => each.startsWith(`${name}=`))?.slice(name.length + 1);
}

export function queryParameters({ event }: HttpRequest): Parameters {
  return parseParameters(event.rawQueryString);
}

export function bodyText({ event }: HttpRequest, mediaType: string): string {
  if (event.headers['content-type']?.split(';')[0]?.trim().toLowerCase() !== mediaType) {
    throw new OAuthError('invalid_request', `Send the body with Content-Type ${mediaType}`);
  }
  const body = Buffer.from(event.body ?? '', event.isBase64Encoded ? 'base64' : 'utf8');
  if (body.length > largestBody) {
    throw new OAuthError('invalid_request', `The body must be at most ${largestBody} bytes`, { status: 413 });
  }
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(body);
  } catch {
    throw new OAuthError('invalid_request', 'The body must be UTF-8');
  }
}

export function formParameters(request: HttpRequest): Parameters {
  return parseParameters(bodyText(request, 'application/x-www-form-urlencoded'));
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new OAuthError('invalid_request', 'The body is not valid JSON');
  }
}

export function jsonBody(request: HttpRequest): unknown {
  const body = parseJson(bodyText(request, 'application/json'));
  checkDepth(body, (reason) => new OAuthError('invalid_request', `The body ${reason}`));
  return body;
}
