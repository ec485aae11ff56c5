import { hasBrowserClientAt } from '../protocol/clients/lookup.ts';
import { OAuthError } from '../protocol/input/errors.ts';
import type { Server } from '../protocol/state/server.ts';
import { featuresOf } from '../tenant/features.ts';
import type { Reply } from './reply.ts';
import type { HttpRequest } from './request.ts';

const names = /^[\w, -]{1,1000}$/;

async function isAllowed(server: Server, origin: string): Promise<boolean> {
  return featuresOf(server.tenant).publicClients && hasBrowserClientAt(server, origin);
}

/**
 * FAPI Baseline 6.2.1: lets the scripts of a registered browser client read the response, a refusal too. Cookies are
 * never allowed. Returns the answer where the request is only a preflight.
 */
export async function allowBrowserClients(server: Server, request: HttpRequest): Promise<Reply | undefined> {
  const { headers } = request.event;
  const { origin, 'access-control-request-method': method, 'access-control-request-headers': wanted = '' } = headers;
  const isPreflight = request.method === 'OPTIONS' && method !== undefined;
  if (isPreflight) request.note({ event: 'cors.preflight' });
  request.replyHeaders.vary = 'origin';
  if (origin === undefined || !(await isAllowed(server, origin))) {
    if (!isPreflight) return undefined;
    throw new OAuthError('access_denied', "The origin is not that of a public client's redirect URI", { status: 403 });
  }
  request.replyHeaders['access-control-allow-origin'] = origin;
  if (!isPreflight) {
    request.replyHeaders['access-control-expose-headers'] =
      'date, retry-after, www-authenticate, x-fapi-interaction-id';
    return undefined;
  }
  // Whatever is asked for, since the request itself will meet every check.
  return {
    statusCode: 204,
    headers: {
      ...(names.test(method) && { 'access-control-allow-methods': method }),
      ...(names.test(wanted) && { 'access-control-allow-headers': wanted }),
      'access-control-max-age': '300',
    },
  };
}
