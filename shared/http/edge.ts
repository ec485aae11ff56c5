// Who is calling, as each edge tells it.

import { X509Certificate } from 'node:crypto';
import { cloudFrontHeaders } from '../deployment/cloudfront-headers.ts';
import { environment } from '../deployment/environment.ts';
import { leafHeader } from '../deployment/load-balancer.ts';
import { chainsTo, issuerNameOf } from '../protocol/certificates/chain.ts';
import { thumbprint } from '../protocol/certificates/thumbprint.ts';
import { OAuthError } from '../protocol/input/errors.ts';
import { noRoute } from './balancer-route.ts';
import { derInHeader, pemInLeaf } from './leaf-header.ts';
import type { HttpRequest } from './request.ts';

function addedHeader({ event }: HttpRequest, name: keyof typeof cloudFrontHeaders): string | undefined {
  return event.headers[cloudFrontHeaders[name].toLowerCase()];
}

function handshakePem({ event }: HttpRequest): string | undefined {
  return event.requestContext.authentication?.clientCert?.clientCertPem;
}

/** CloudFront's certificate comes with every request, so its chain is checked once a minute. */
let lastChecked: { readonly pem: string; readonly minute: number; readonly isTrusted: boolean } | undefined;

function isFromCloudFront(request: HttpRequest): boolean {
  const { edge } = environment.tenant();
  const pem = handshakePem(request);
  if (edge.type !== 'cloudfront' || !pem) return false;
  const now = Date.now() / 1000;
  const minute = Math.floor(now / 60);
  if (lastChecked?.pem !== pem || lastChecked.minute !== minute) {
    lastChecked = { pem, minute, isTrusted: chainsTo(new X509Certificate(pem), edge.truststore, now) };
  }
  return lastChecked.isTrusted;
}

const mostKept = 200;
const kept = new Map<string, X509Certificate>();

/** A client sends the same certificate each time, and reading it is slow. No decision about it is kept. */
function certificateFrom(text: string, encoded: () => string | Buffer): X509Certificate {
  const certificate = kept.get(text) ?? new X509Certificate(encoded());
  if (kept.size >= mostKept) kept.clear();
  kept.set(text, certificate);
  return certificate;
}

function handshakeCertificate(request: HttpRequest): X509Certificate | undefined {
  const pem = handshakePem(request);
  return pem ? certificateFrom(pem, () => pem) : undefined;
}

/** RFC 9440 2.2. Of two headers, which arrive joined by a comma, neither is believed. */
function forwardedCertificate(request: HttpRequest): X509Certificate | undefined {
  const header = addedHeader(request, 'certificate');
  if (header === undefined || !isFromCloudFront(request)) return undefined;
  // A second witness, in case CloudFront ever lets a caller without a certificate keep a header of its own.
  if (addedHeader(request, 'hasCertificate') !== '1') return undefined;
  try {
    return certificateFrom(header, () => derInHeader(header) ?? '');
  } catch {
    throw new OAuthError('invalid_request', 'The client certificate cannot be read; present one X.509 certificate');
  }
}

function bypass(description: string): OAuthError {
  return new OAuthError('access_denied', description, { status: 403, alert: 'edge_bypass' });
}

function leafIn({ event }: HttpRequest): string | undefined {
  return event.headers[leafHeader.toLowerCase()];
}

/** In verify mode, every request has this header from the load balancer. So a caller's own makes a second. */
function leafCertificate(request: HttpRequest): X509Certificate {
  const header = leafIn(request) ?? '';
  try {
    return certificateFrom(header, () => pemInLeaf(header));
  } catch {
    throw bypass(`${leafHeader} must come from the load balancer alone, with one certificate`);
  }
}

/** The listeners' rules and handshake refuse all this first. */
function checkBalanced(request: HttpRequest): void {
  if (!request.host) throw bypass("This request did not come through the tenant's own edge; use the public host");
  if (request.host === 'mtls') {
    const certificate = leafCertificate(request);
    if (!chainsTo(certificate, environment.tenant().truststore, Date.now() / 1000)) {
      throw bypass(`The client certificate's issuer, ${issuerNameOf(certificate)}, leads to no root of the truststore`);
    }
  } else if (leafIn(request) !== undefined) {
    throw bypass(`${leafHeader} must not be sent; present the certificate to the mTLS host`);
  }
  if (request.event.routeKey === noRoute.routeKey) throw new OAuthError('not_found', 'This host has no such route');
}

/** Only the tenant's edge can reach its functions. Checking again means that a miswired one opens nothing. */
export function checkEdge(request: HttpRequest): void {
  const { type } = environment.tenant().edge;
  if (request.isBalanced) checkBalanced(request);
  else if (type !== 'api-gateway' && request.host !== 'admin' && !isFromCloudFront(request)) {
    const edge = type === 'cloudfront' ? 'CloudFront' : 'the load balancer';
    throw bypass(`This request did not come through ${edge}; use the public host`);
  }
}

const certificateAt = {
  'api-gateway': handshakeCertificate,
  cloudfront: forwardedCertificate,
  'load-balancer': leafCertificate,
};

/** The certificate whose key the caller has proved that it holds. It is believed on the mTLS host alone. */
export function clientCertificate(request: HttpRequest): X509Certificate | undefined {
  if (request.host !== 'mtls') return undefined;
  const certificate = certificateAt[environment.tenant().edge.type](request);
  request.note({ certificate: certificate && thumbprint(certificate) });
  return certificate;
}

/** For the log. It decides nothing. */
export function sourceAddress(request: HttpRequest): string {
  const viewer = /^([\da-f.:]{3,45}):\d+$/i.exec(addedHeader(request, 'address') ?? '')?.[1];
  return viewer && isFromCloudFront(request) ? viewer : request.event.requestContext.http.sourceIp;
}
