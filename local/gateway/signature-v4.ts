import { createHash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import aws4 from 'aws4';
import type { AwsCredentials } from '../../sdk/admin-call.ts';
import { hash, matchesHash } from '../../shared/protocol/keys/secrets.ts';
import { region } from '../aws/account.ts';

const mostSkew = 5 * 60_000;

function isRecent(amzDate: string): boolean {
  const time = Date.parse(amzDate.replace(/^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)Z$/, '$1-$2-$3T$4:$5:$6Z'));
  return Math.abs(Date.now() - time) <= mostSkew;
}

function matchesOwnSignature(request: IncomingMessage, body: Buffer, credentials: AwsCredentials): boolean {
  const { authorization = '', 'x-amz-date': date, 'x-amz-content-sha256': statedHash } = request.headers;
  const names = /SignedHeaders=([^,]+)/.exec(authorization)?.[1]?.split(';') ?? [];
  if (typeof date !== 'string' || !isRecent(date) || !names.includes('host')) return false;
  // aws4 would sign this header's value in place of the body's hash.
  if (statedHash !== undefined && statedHash !== createHash('sha256').update(body).digest('hex')) return false;

  const signer = new aws4.RequestSigner(
    {
      service: 'execute-api',
      region,
      method: request.method,
      path: request.url,
      headers: Object.fromEntries(names.map((name) => [name, String(request.headers[name])])),
      body,
      doNotModifyHeaders: true,
    },
    credentials,
  );
  signer.datetime = date;
  const withoutSpaces = (header: string): string => header.replaceAll(', ', ',');
  return matchesHash(withoutSpaces(authorization), hash(withoutSpaces(signer.authHeader())));
}

/** Checks AWS Signature Version 4 by signing the request again. */
export function hasValidSignature(request: IncomingMessage, body: Buffer, credentials: AwsCredentials): boolean {
  try {
    return matchesOwnSignature(request, body, credentials);
  } catch (error) {
    // aws4 cannot sign some malformed queries.
    if (error instanceof URIError) return false;
    throw error;
  }
}
