// A request as a service has it, and as the checks want it.

import { X509Certificate } from 'node:crypto';
import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { derInHeader, pemInLeaf } from '../../shared/http/leaf-header.ts';
import type { ResourceRequest } from '../../shared/protocol/tokens/resource-access.ts';

/** Of `node:https` or `node:http2`: the request of Express, or `request.raw` of Fastify. */
export interface NodeRequest {
  readonly method?: string;
  readonly url?: string;
  /** Where a router keeps the URL that was called, once it has changed `url`. */
  readonly originalUrl?: string;
  readonly rawHeaders: readonly string[];
  readonly socket: Socket;
}

export interface PlainRequest {
  readonly method: string;
  /** The path and query as the client sent them, still encoded. A scheme and host before them are ignored. */
  readonly url: string;
  /** With every value of a repeated header: `Headers`, Node's `rawHeaders`, or an object like its `headersDistinct`. */
  readonly headers: Headers | readonly string[] | Readonly<Record<string, string | readonly string[] | undefined>>;
  /**
   * The certificate whose key the caller has proved that it holds, or `undefined` if there is none. It is DER, PEM,
   * percent-encoded PEM, or the value of a `Client-Cert` header (RFC 9440). **A certificate is no secret,** so take it
   * only from something that the caller cannot set.
   */
  readonly certificate: X509Certificate | Uint8Array | string | undefined;
}

type Given = NodeRequest | PlainRequest;

const isNodeRequest = (request: Given): request is NodeRequest => 'rawHeaders' in request;

function valuesIn(headers: PlainRequest['headers'], name: string): readonly string[] {
  if (Array.isArray(headers)) return headers.filter((_, at) => at % 2 === 1 && headers[at - 1].toLowerCase() === name);
  const entries = Symbol.iterator in headers ? [...(headers as Headers)] : Object.entries(headers);
  return entries.flatMap(([each, value = []]) => (each.toLowerCase() === name ? value : []));
}

/** Repeated headers are joined, as the gateway joins them, and so refused. Node would drop a second `Authorization`. */
export function headerIn(request: Given, name: string): string | undefined {
  const values = valuesIn(isNodeRequest(request) ? request.rawHeaders : (request.headers ?? []), name);
  return values.length > 0 ? values.join(',') : undefined;
}

function passedCertificate({ certificate }: PlainRequest): X509Certificate | undefined {
  if (!certificate) return undefined;
  if (certificate instanceof X509Certificate) return certificate;
  try {
    if (typeof certificate !== 'string') return new X509Certificate(certificate);
    return new X509Certificate(derInHeader(certificate) ?? pemInLeaf(certificate));
  } catch {
    throw new TypeError("The request's certificate is not one X.509 certificate in DER, PEM or the form of RFC 9440");
  }
}

function calledIn(request: Given): Pick<PlainRequest, 'method' | 'url'> & Pick<ResourceRequest, 'certificate'> {
  const isNode = isNodeRequest(request);
  const { method } = request;
  const url = (isNode && request.originalUrl) || request.url;
  // A framework's own wrapper has all but the certificate, and may have dropped a repeated header.
  if (
    typeof method !== 'string' ||
    typeof url !== 'string' ||
    !(isNode || (request.headers && 'certificate' in request))
  ) {
    throw new TypeError(
      "Give Node's own request, such as Fastify's request.raw, or { method, url, headers, certificate }",
    );
  }
  const certificate = isNode
    ? (request.socket as Partial<TLSSocket>).getPeerX509Certificate?.()
    : passedCertificate(request);
  return { method, url, certificate };
}

/** The origin comes from the configuration: whoever replays a proof could set `Host`, or the URL's host, to fit it. */
export function resourceRequest(request: Given, origin: string): ResourceRequest {
  const { method, url, certificate } = calledIn(request);
  // RFC 9112 3.2.2. `URL` would also resolve dot segments, and so name another path than the one that was routed.
  const [path, ...query] = url.replace(/^https?:\/\/[^/?#\\]*/i, '').split('?');
  const jwt = headerIn(request, 'dpop');
  return {
    authorization: headerIn(request, 'authorization'),
    query: query.join('?'),
    certificate,
    proof: jwt === undefined ? undefined : { jwt, method, target: { origin, path: path || '/', form: 'encoded' } },
  };
}
