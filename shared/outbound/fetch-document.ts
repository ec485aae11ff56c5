import type { IncomingMessage } from 'node:http';
import type { FetchDocument } from '../protocol/server.ts';
import type { TenantPolicy } from '../tenant.ts';
import { FetchFailure, type Resolve } from './address-guard.ts';
import { guardedRequests, textOf } from './guarded-request.ts';

function documentIn(response: IncomingMessage): Promise<string> {
  const { statusCode = 0 } = response;
  if (statusCode === 200) return textOf(response);
  const isRedirect = statusCode >= 300 && statusCode < 400;
  throw new FetchFailure(`answered with status ${statusCode}${isRedirect ? ', and no redirect is followed' : ''}`);
}

export function documentFetcher(outbound: TenantPolicy['outbound'], resolve?: Resolve): FetchDocument {
  const send = guardedRequests(outbound, resolve);
  return (url, accept, refuse) => send({ url, headers: { accept } }, documentIn, refuse);
}
