// What an HTTP API does for a function's convenience. The server's own functions rely on neither, and a bank's may.

import { isUtf8 } from 'node:buffer';
import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import type { EdgeResult } from '../../shared/http/exchange.ts';
import { isJsonObject } from '../../shared/protocol/input/json.ts';
import { textTypes } from './balancer-event.ts';

/** A body of text, such as JSON, comes as it is and not in base64. */
export function withTextBody(event: APIGatewayProxyEventV2): APIGatewayProxyEventV2 {
  if (!event.isBase64Encoded || !textTypes.test(event.headers['content-type'] ?? '')) return event;
  const body = Buffer.from(event.body ?? '', 'base64');
  return isUtf8(body) ? { ...event, body: body.toString(), isBase64Encoded: false } : event;
}

/** Payload format 2.0: a result without a `statusCode` is the body of a 200. */
export function inferredResult(result: unknown): EdgeResult {
  if (isJsonObject(result) && result.statusCode !== undefined) return result as EdgeResult;
  const body = typeof result === 'string' ? result : JSON.stringify(result);
  return { statusCode: 200, headers: { 'content-type': 'application/json' }, body };
}
