// Which headers pass between a client and a backend's service.

import { environment } from '../deployment/environment.ts';
import { OAuthError } from '../protocol/input/errors.ts';
import { isOwnCookie } from './cookie-names.ts';
import { sourceAddress } from './edge.ts';
import type { Reply } from './reply.ts';
import type { HttpRequest } from './request.ts';

/** RFC 9110 7.6.1 */
const hopByHop = /^(connection|keep-alive|proxy(-.*)?|te|trailers?|transfer-encoding|upgrade|http2-settings)$/;

/** A service may believe these, since it takes them to come from the proxy in front of it. */
const withheld = [
  // The client's credentials, and what the proxy sets.
  /^(authorization|dpop|host|content-length|expect|x-fapi-interaction-id)$/,
  // Where the request came from.
  /^(forwarded(-for)?|x-(original-)?forwarded(-.*)?|(x-real|x-client|x-cluster-client|true-client)-ip)$/,
  // What an edge, a load balancer or a service mesh says of the caller.
  /^(cloudfront-|x-amzn-(?!trace-id$)|x-envoy-|(x-)?(ssl-|arr-|tls-)?client-?cert|(x-)?ssl-client-)/,
  // Another path or method than the one that was checked.
  /^x-((original|rewrite)-(ur[il]|method|host)|(http-)?method(-override)?)$/,
];

/** CGI and its heirs read an underscore as a hyphen, and some do so with any other mark. */
function canonical(name: string): string {
  return name
    .trim()
    .toLowerCase()
    .replace(/[^a-z\d]/g, '-');
}

function endToEnd(headers: Readonly<Record<string, string | undefined>>): [string, string][] {
  const named = new Set(headers.connection?.split(',').map(canonical));
  return Object.entries(headers).flatMap(([name, value]): [string, string][] =>
    value === undefined || hopByHop.test(canonical(name)) || named.has(canonical(name)) ? [] : [[name, value]],
  );
}

/** Node writes a header's characters as bytes, and an edge may have decoded them as UTF-8. */
function sendable([name, value]: [string, string]): [string, string] {
  const bytes = /[^\0-\xff]/.test(value) ? Buffer.from(value).toString('latin1') : value;
  if (/^[\w!#$%&'*+.^`|~-]+$/.test(name) && /^[\t\x20-\x7e\x80-\xff]*$/.test(bytes)) return [name, bytes];
  throw new OAuthError('invalid_request', 'A header has a character that HTTP does not allow');
}

/** All but `Authorization`. */
export function serviceHeaders(request: HttpRequest): Record<string, string> {
  const { headers, cookies = [] } = request.event;
  const passed = endToEnd({ ...headers, cookie: cookies.filter((each) => !isOwnCookie(each)).join('; ') || undefined });
  const { issuer, mtlsOrigin } = environment.tenant();
  return {
    ...Object.fromEntries(
      passed.filter(([name]) => !withheld.some((each) => each.test(canonical(name)))).map(sendable),
    ),
    'x-fapi-interaction-id': request.interactionId,
    'x-forwarded-for': sourceAddress(request),
    'x-forwarded-host': new URL(request.host === 'mtls' ? mtlsOrigin : issuer).host,
    'x-forwarded-proto': 'https',
  };
}

/** Where the proxy answers CORS, the service's own word on it could only admit more origins. */
function withOurCors(headers: [string, string][], ours: Readonly<Record<string, string>>): [string, string][] {
  if (!ours.vary) return headers;
  const lists = ['vary', 'access-control-expose-headers'];
  return headers.flatMap(([name, value]): [string, string][] => {
    if (lists.includes(name) && ours[name]) return [[name, `${value}, ${ours[name]}`]];
    return name.startsWith('access-control-') ? [] : [[name, value]];
  });
}

export function clientHeaders(
  request: HttpRequest,
  { 'set-cookie': cookies = [], ...lists }: NodeJS.Dict<string[]>,
): Pick<Reply, 'headers' | 'cookies'> {
  const joined = Object.fromEntries(Object.entries(lists).map(([name, values]) => [name, values?.join(', ')]));
  // The edge counts the body itself, where there is one.
  const passed = endToEnd(joined).filter(([name]) => name !== 'content-length' || request.method === 'HEAD');
  return {
    headers: Object.fromEntries(withOurCors(passed, request.replyHeaders)),
    cookies: cookies.filter((each) => !isOwnCookie(each)),
  };
}
