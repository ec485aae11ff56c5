import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { get, type RequestOptions } from 'node:https';
import type { LookupFunction } from 'node:net';
import { createSecureContext, rootCertificates, type SecureContext } from 'node:tls';
import type { FetchDocument } from '../protocol/server.ts';
import type { TenantPolicy } from '../tenant.ts';
import { FetchFailure, permittedAddresses, type Resolve } from './address-guard.ts';

/** For the whole fetch, from the lookup to the last byte. */
const mostSeconds = 3;
const mostBytes = 131_072;

async function textOf(response: IncomingMessage): Promise<string> {
  const { statusCode = 0 } = response;
  if (statusCode !== 200) {
    const isRedirect = statusCode >= 300 && statusCode < 400;
    throw new FetchFailure(`answered with status ${statusCode}${isRedirect ? ', and no redirect is followed' : ''}`);
  }
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    length += chunk.length;
    if (length > mostBytes) throw new FetchFailure(`answered with more than ${mostBytes} bytes`);
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}

async function download(url: URL, addresses: LookupAddress[], options: RequestOptions): Promise<string> {
  // No agent, so no proxy and no connection that another lookup opened.
  const connection = { agent: false, autoSelectFamily: true };
  // Not at once: a connection that fails straight away would throw before anything listens for it.
  const pinned: LookupFunction = (_host, _options, done) => process.nextTick(done, null, addresses);
  const request = get(url, { ...options, ...connection, lookup: pinned });
  try {
    const [response] = await once(request, 'response');
    return await textOf(response);
  } finally {
    request.on('error', () => undefined).destroy();
  }
}

function reasonFor(error: unknown): string {
  if (error instanceof FetchFailure) return error.message;
  return `could not be fetched (${(error as NodeJS.ErrnoException).code ?? 'no answer'})`;
}

/** The only way in which a function calls anything but AWS. */
export function documentFetcher(
  { privateHosts, truststore }: TenantPolicy['outbound'],
  resolve: Resolve = (hostname) => lookup(hostname, { all: true }),
): FetchDocument {
  let secureContext: SecureContext | undefined;

  async function fetchText(url: URL, accept: string, signal: AbortSignal): Promise<string> {
    const addresses = await permittedAddresses(url, privateHosts, resolve);
    signal.throwIfAborted();
    secureContext ??= createSecureContext({
      minVersion: 'TLSv1.2',
      ca: truststore.length > 0 ? [...rootCertificates, ...truststore] : undefined,
    });
    const tls = { secureContext, rejectUnauthorized: true };
    return download(url, addresses, { ...tls, signal, headers: { accept, 'user-agent': 'fapi-serverless' } });
  }

  return async (url, accept, refuse) => {
    const signal = AbortSignal.timeout(mostSeconds * 1000);
    // A lookup cannot be aborted, so it is raced.
    const deadline = once(signal, 'abort').then(() => Promise.reject(signal.reason));
    try {
      return await Promise.race([fetchText(new URL(url), accept, signal), deadline]);
    } catch (error) {
      throw refuse(signal.aborted ? `did not answer within ${mostSeconds} seconds` : reasonFor(error));
    }
  };
}
