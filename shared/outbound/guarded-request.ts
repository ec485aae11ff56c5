import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { type ClientRequest, type IncomingMessage, request as plainRequest } from 'node:http';
import { type RequestOptions, request } from 'node:https';
import type { LookupFunction } from 'node:net';
import { createSecureContext, rootCertificates, type SecureContext } from 'node:tls';
import type { TenantPolicy } from '../tenant/tenant.ts';
import { FetchFailure, permittedAddresses, type Resolve } from './address-guard.ts';

const defaultSeconds = 3;
const mostTextBytes = 131_072;

export interface Outgoing {
  readonly url: string;
  readonly method?: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: string;
  /** For the whole fetch, from the lookup to the last byte. */
  readonly seconds?: number;
  /** Only for what is signed, and is no secret. */
  readonly allowsHttp?: true;
}

/** Returns what `read` makes of the response. Throws what `refuse` makes of any failure. */
export type GuardedRequest = <Result>(
  outgoing: Outgoing,
  read: (response: IncomingMessage) => Promise<Result>,
  refuse: (reason: string) => Error,
) => Promise<Result>;

export async function bytesOf(response: IncomingMessage, mostBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    length += chunk.length;
    if (length > mostBytes) throw new FetchFailure(`answered with more than ${mostBytes} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export async function textOf(response: IncomingMessage, mostBytes = mostTextBytes): Promise<string> {
  return new TextDecoder().decode(await bytesOf(response, mostBytes));
}

/** The response, if it is a 200. */
export function successful(response: IncomingMessage): IncomingMessage {
  const { statusCode = 0 } = response;
  if (statusCode === 200) return response;
  const isRedirect = statusCode >= 300 && statusCode < 400;
  throw new FetchFailure(`answered with status ${statusCode}${isRedirect ? ', and no redirect is followed' : ''}`);
}

function send(url: URL, addresses: LookupAddress[], options: RequestOptions): ClientRequest {
  // No agent, so no proxy and no connection that another lookup opened.
  const connection = { agent: false, autoSelectFamily: true };
  // Not at once: a connection that fails straight away would throw before anything listens for it.
  const pinned: LookupFunction = (_host, _options, done) => process.nextTick(done, null, addresses);
  return (url.protocol === 'http:' ? plainRequest : request)(url, { ...options, ...connection, lookup: pinned });
}

function reasonFor(error: unknown): string {
  if (error instanceof FetchFailure) return error.message;
  return `could not be fetched (${(error as NodeJS.ErrnoException).code ?? 'no answer'})`;
}

/** TLS that trusts these CAs beside the public ones, whatever the environment says. */
export function trusting(truststore: readonly string[]): { secureContext: SecureContext; rejectUnauthorized: true } {
  const ca = truststore.length > 0 ? [...rootCertificates, ...truststore] : undefined;
  return { secureContext: createSecureContext({ minVersion: 'TLSv1.2', ca }), rejectUnauthorized: true };
}

/** The only way in which a function calls an address that a client or a provider has chosen. */
export function guardedRequests(
  { privateHosts, truststore }: TenantPolicy['outbound'],
  resolve: Resolve = (hostname) => lookup(hostname, { all: true }),
): GuardedRequest {
  let tls: ReturnType<typeof trusting> | undefined;

  async function exchange<Result>(
    { url: text, method, headers, body, allowsHttp }: Outgoing,
    read: (response: IncomingMessage) => Promise<Result>,
    signal: AbortSignal,
  ): Promise<Result> {
    const url = new URL(text);
    const addresses = await permittedAddresses(url, privateHosts, resolve, allowsHttp);
    signal.throwIfAborted();
    tls ??= trusting(truststore);
    const sent = send(url, addresses, {
      ...tls,
      signal,
      method,
      headers: { ...headers, 'user-agent': 'fapi-serverless' },
    });
    try {
      const [response] = await once(sent.end(body), 'response');
      return await read(response);
    } finally {
      sent.on('error', () => undefined).destroy();
    }
  }

  return async (outgoing, read, refuse) => {
    const { seconds = defaultSeconds } = outgoing;
    const signal = AbortSignal.timeout(seconds * 1000);
    // A lookup cannot be aborted, so it is raced.
    const deadline = once(signal, 'abort').then(() => Promise.reject(signal.reason));
    try {
      return await Promise.race([exchange(outgoing, read, signal), deadline]);
    } catch (error) {
      throw refuse(signal.aborted ? `did not answer within ${seconds} seconds` : reasonFor(error));
    }
  };
}
