import type { APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import type { OAuthError } from '../protocol/input/errors.ts';

export interface Reply extends Readonly<APIGatewayProxyStructuredResultV2> {
  readonly statusCode: number;
  /** The refusal that this reply carries, for the log. */
  readonly error?: OAuthError;
}

/** FAPI Baseline 6.2.1-8 and -9 */
export const jsonType = 'application/json; charset=utf-8';

export function json(body: unknown, statusCode = 200): Reply {
  return { statusCode, headers: { 'content-type': jsonType }, body: JSON.stringify(body) };
}

/** A document that is the same for everyone. Key rotation has to wait out this cache time. */
export function publicJson(body: unknown): Reply {
  return {
    ...json(body),
    headers: { 'content-type': jsonType, 'cache-control': 'public, max-age=300', 'access-control-allow-origin': '*' },
  };
}

/** RFC 6749 5.2 */
export function jsonError(error: OAuthError): Reply {
  return json(error.parameters, error.status);
}

/** RFC 9700 4.12: after a 307 the browser would post the customer's form to the next site. */
export function redirect(location: string): Reply {
  return { statusCode: 303, headers: { location } };
}
