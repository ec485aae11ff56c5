// A token without a customer gets insufficient_scope at userinfo when it comes with its certificate, and invalid_token
// when it does not. So the error shows whether a header was taken for the certificate.

import { X509Certificate } from 'node:crypto';
import type { Identity } from '../../local/certificates.ts';
import { certificateHeader, cloudFrontHeaders } from '../../shared/deployment/cloudfront-headers.ts';
import { type Answer, NoAnswer, type Send, summaryOf } from './caller.ts';
import { insist } from './checks.ts';
import type { Metadata } from './documents.ts';

/** Nothing, where the server hangs up. */
function attempt(send: Send, url: string, headers: Record<string, string>): Promise<Answer | undefined> {
  return send(url, { headers }).catch((error: unknown) => {
    if (error instanceof NoAnswer && error.isHangUp) return undefined;
    throw error;
  });
}

/** It never reached a function. */
function isEdgesRefusal(answer: Answer | undefined): boolean {
  return !answer || ([400, 403, 421].includes(answer.status) && answer.body.error === undefined);
}

export async function checkForgery(send: Send, metadata: Metadata, token: string, identity: Identity): Promise<string> {
  const bearer = { authorization: `Bearer ${token}` };
  const mtls = metadata.mtls_endpoint_aliases.userinfo_endpoint;
  const honest = await send(mtls, { identity, headers: bearer });
  insist(
    honest.body.error === 'insufficient_scope',
    `With its certificate, the token got ${summaryOf(honest)} at ${mtls}`,
  );

  const forged = {
    [cloudFrontHeaders.certificate]: certificateHeader(new X509Certificate(identity.cert)),
    [cloudFrontHeaders.hasCertificate]: '1',
  };
  const ways = [
    { name: 'The mTLS host', url: mtls, headers: bearer },
    { name: 'The issuer host', url: metadata.userinfo_endpoint, headers: bearer },
    // CloudFront can serve one distribution over a connection that was made to another.
    {
      name: "The mTLS host, over the issuer's connection,",
      url: metadata.userinfo_endpoint,
      headers: { ...bearer, host: new URL(mtls).host },
    },
  ];
  for (const { name, url, headers } of ways) {
    const answer = await attempt(send, url, { ...headers, ...forged });
    insist(
      answer?.status !== 200 && answer?.body.error !== 'insufficient_scope',
      `${name} takes a header for a certificate, so anyone can pass for any client; take the tenant offline`,
    );
    if (answer?.body.error === 'invalid_token') continue;
    // A refusal of the header alone may be a web ACL's, behind which anything could happen.
    insist(
      isEdgesRefusal(answer) && isEdgesRefusal(await attempt(send, url, headers)),
      `${name} ${answer ? `answered ${summaryOf(answer)}` : 'hung up'}, which does not show that the header is ignored`,
    );
  }
  return "The client's certificate in a header opens nothing";
}
