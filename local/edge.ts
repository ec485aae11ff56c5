import type { ServerOptions } from 'node:https';
import type { PublicHost } from '../shared/config/placement.ts';
import type { Edge, EdgeType } from '../shared/tenant/tenant.ts';
import { generateEcKeys, issueCertificate } from './certificates.ts';
import type { DataDirectory } from './data-directory.ts';
import { cloudFront } from './gateway/cloudfront.ts';
import type { HttpApi } from './gateway/http-api.ts';

export interface LocalEdge {
  readonly settings: Edge;
  /** How the mTLS host treats a caller's certificate. */
  readonly handshake: ServerOptions;
  front(host: PublicHost): HttpApi['front'];
}

/** API Gateway admits its truststore alone. CloudFront admits any certificate or none, and the functions decide. */
export async function localEdge(
  data: DataDirectory,
  type: EdgeType,
  truststore: readonly string[],
): Promise<LocalEdge> {
  if (type === 'api-gateway') {
    return { settings: { type }, handshake: { requestCert: true, ca: [...truststore] }, front: () => undefined };
  }
  const own = await data.keep('cloudfront', async () =>
    issueCertificate({ subject: 'CN=CloudFront', use: 'authority', keys: await generateEcKeys() }),
  );
  return {
    settings: { type, truststore: [own.cert] },
    handshake: { requestCert: true, rejectUnauthorized: false },
    front: (host) => cloudFront(own, host === 'mtls'),
  };
}
