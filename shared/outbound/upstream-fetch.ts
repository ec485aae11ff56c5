import type { IncomingMessage } from 'node:http';
import { providerUnavailable, type UpstreamFetch } from '../protocol/login/upstream-provider.ts';
import type { TenantPolicy, UpstreamLogin } from '../tenant/tenant.ts';
import { FetchFailure } from './address-guard.ts';
import { guardedRequests, textOf } from './guarded-request.ts';

async function responseOf(response: IncomingMessage): Promise<Response> {
  const { statusCode: status = 0, headers } = response;
  if (status >= 500 || status === 429) throw new FetchFailure(`answered with status ${status}`);
  return new Response((await textOf(response)) || null, {
    status,
    headers: { 'content-type': headers['content-type'] ?? '' },
  });
}

/** The bank named the provider's host itself, so that one may be private, without clients' URLs getting to it too. */
export function upstreamFetch({ outbound }: TenantPolicy, { issuer }: UpstreamLogin): UpstreamFetch {
  const send = guardedRequests({ ...outbound, privateHosts: [...outbound.privateHosts, new URL(issuer).hostname] });
  return (url, { method, headers, body }) =>
    send({ url, method, headers, body: body?.toString() }, responseOf, providerUnavailable);
}
