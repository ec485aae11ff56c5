// What every answer has, whether a function or a service's verifier gives it. Nothing here knows of AWS.

import { randomUUID } from 'node:crypto';
import { OAuthError } from '../protocol/input/errors.ts';

export const defaultHeaders = {
  // RFC 6749 5.1
  'cache-control': 'no-store',
  // FAPI Baseline 7.1
  'strict-transport-security': 'max-age=31536000',
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
};

/** FAPI Baseline 6.2.1-10 and -11 */
export function fixedHeaders(interactionId: string): Record<string, string> {
  return { date: new Date().toUTCString(), 'x-fapi-interaction-id': interactionId };
}

/** FAPI Baseline 6.2.1-11 */
export function interactionIdFor(sent = ''): string {
  return /^[\x20-\x7e]{1,256}$/.test(sent) ? sent : randomUUID();
}

/** What the caller is told of anything that was thrown. */
export function publicErrorOf(cause: unknown): OAuthError {
  if (cause instanceof OAuthError) return cause;
  return new OAuthError('server_error', 'The server failed; quote the x-fapi-interaction-id to its operator', {
    cause,
  });
}
