import type { X509Certificate } from 'node:crypto';

/** What CloudFront adds to a request. An event has the names in lower case. */
export const cloudFrontHeaders = {
  certificate: 'Client-Cert',
  hasCertificate: 'CloudFront-Viewer-Cert-Present',
  address: 'CloudFront-Viewer-Address',
} as const;

/** RFC 9440 2.2 */
export function certificateHeader({ raw }: X509Certificate): string {
  return `:${raw.toString('base64')}:`;
}
