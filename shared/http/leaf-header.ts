// A certificate as an edge writes it in a header. A load balancer's is PEM, percent-encoded but for `+`, `=` and `/`.

import type { X509Certificate } from 'node:crypto';

const onePem = /^-----BEGIN CERTIFICATE-----[A-Za-z0-9+/=\r\n]+-----END CERTIFICATE-----\s*$/;

export function leafValue(certificate: X509Certificate): string {
  return encodeURI(certificate.toString());
}

/** Throws unless the value is one certificate. Of several, or of two headers joined by a comma, none is believed. */
export function pemInLeaf(value: string): string {
  // Form decoding would turn base64's plus signs into spaces.
  const pem = decodeURIComponent(value);
  if (!onePem.test(pem)) throw new Error('The header is not one PEM certificate');
  return pem;
}

/** RFC 9440 2.2, which is CloudFront's form. Nothing, unless the value is one byte sequence. */
export function derInHeader(value: string): Buffer | undefined {
  const base64 = /^:([A-Za-z0-9+/]+=*):$/.exec(value)?.[1];
  return base64 ? Buffer.from(base64, 'base64') : undefined;
}
