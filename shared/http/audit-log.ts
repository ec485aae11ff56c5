import { Logger } from '@aws-lambda-powertools/logger';
import type { AuditFacts } from '../protocol/state/audit.ts';
import { sourceAddress } from './edge.ts';
import type { Reply } from './reply.ts';
import type { HttpRequest } from './request.ts';

// The level is fixed, so that a LOG_LEVEL meant for a resource's own logging does not silence the audit.
const logger = new Logger({ serviceName: 'fapi-serverless', logLevel: 'INFO' });

/** What a resource's own handler threw. Its text is the bank's, and may hold anything. */
export class HandlerFault extends Error {}

/** Never an error's other members: an HTTP client's error carries the request, with its credentials. */
function describe(cause: unknown, isOurs = true, depth = 0): object | undefined {
  if (!(cause instanceof Error) || depth > 3) return undefined;
  const { name, message, stack = '', code } = cause as NodeJS.ErrnoException;
  return {
    name,
    code: typeof code === 'string' && /^[A-Z_]{1,40}$/.test(code) ? code : undefined,
    message: isOurs ? message : undefined,
    stack: stack.replace(message, '').match(/(?<=^ {4}at ).*/gm) ?? undefined,
    cause: describe(cause.cause, isOurs && !(cause instanceof HandlerFault), depth + 1),
  };
}

/** FAPI Baseline 6.2.1-12. It names the route, and not the URL, which can hold secrets. */
export function writeAuditEvent(request: HttpRequest, { statusCode, error }: Reply): void {
  const { event, facts } = request;
  const hasFailed = error !== undefined && statusCode >= 500;
  logger[statusCode >= 500 ? 'error' : 'info']('audit', {
    ...facts,
    outcome: hasFailed ? 'failed' : error ? 'refused' : (facts.outcome ?? 'allowed'),
    alert: error?.alert,
    interaction_id: request.interactionId,
    request_id: event.requestContext.requestId,
    method: request.method,
    route: event.routeKey,
    status: statusCode,
    source_ip: sourceAddress(request),
    ...error?.parameters,
    cause: describe(error?.cause),
  });
}

/** The same, for work that no request has asked for. */
export function writeScheduledEvent(runId: string, facts: AuditFacts, result: PromiseSettledResult<unknown>): void {
  const hasFailed = result.status === 'rejected';
  logger[hasFailed ? 'error' : 'info']('audit', {
    ...facts,
    outcome: hasFailed ? 'failed' : (facts.outcome ?? 'allowed'),
    interaction_id: runId,
    route: 'schedule',
    cause: hasFailed ? describe(result.reason) : undefined,
  });
}
