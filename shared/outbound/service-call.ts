// One request to a backend's service. Its address is the operator's choice, and never a caller's.

import { once } from 'node:events';
import { type IncomingMessage, Agent as PlainAgent, request as plainRequest } from 'node:http';
import { Agent, request } from 'node:https';
import { OAuthError } from '../protocol/input/errors.ts';
import { FetchFailure } from './address-guard.ts';
import { bytesOf, trusting } from './guarded-request.ts';

export interface ServiceRequest {
  readonly method: string;
  /** The path and the query. */
  readonly target: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Buffer;
  /** For the whole call, from the lookup to the last byte. */
  readonly milliseconds: number;
  readonly mostBytes: number;
}

export interface ServiceResponse {
  readonly status: number;
  readonly headers: NodeJS.Dict<string[]>;
  readonly body: Buffer;
}

/**
 * A request is never sent again, so it must not meet a connection that the service is closing. Common servers close an
 * idle one after 2 seconds at the soonest.
 */
const pool = { keepAlive: true, timeout: 1500 };

function failure(cause: unknown, isLate: boolean, mayHaveArrived: boolean): OAuthError {
  const reason =
    cause instanceof FetchFailure ? cause.message : mayHaveArrived ? 'gave no whole answer' : 'could not be reached';
  const outcome = mayHaveArrived ? 'It may have carried the request out' : 'The request was not sent';
  const description = `The bank's service ${isLate ? 'did not answer in time' : reason}. ${outcome}`;
  return new OAuthError('server_error', description, { status: isLate ? 504 : 502, cause });
}

/** No redirect is followed, and nothing is decompressed. */
export function serviceCalls(
  url: URL,
  truststore: readonly string[],
): (sent: ServiceRequest) => Promise<ServiceResponse> {
  const isPlain = url.protocol === 'http:';
  const agent = isPlain ? new PlainAgent(pool) : new Agent({ ...pool, ...trusting(truststore) });

  return async ({ method, target, headers, body, milliseconds, mostBytes }) => {
    // Node would send the body of a GET or a DELETE without its length, and the service read it as the next request.
    const length = body.length > 0 && { 'content-length': body.length };
    const call = (isPlain ? plainRequest : request)(url, {
      agent,
      method,
      path: target,
      headers: { ...headers, ...length },
    });
    // Some services send a body for HEAD too. If it came late, it would pass for the next customer's answer.
    if (method === 'HEAD') call.shouldKeepAlive = false;
    let [isLate, mayHaveArrived] = [false, false];
    const timer = setTimeout(() => {
      isLate = true;
      call.destroy(new Error(`There was no whole answer after ${milliseconds} ms`));
    }, milliseconds);
    call.on('error', () => undefined);
    call.on('socket', (socket) => {
      mayHaveArrived = call.reusedSocket;
      if (!mayHaveArrived) socket.once(isPlain ? 'connect' : 'secureConnect', () => (mayHaveArrived = true));
    });
    call.on('upgrade', (response, socket) => {
      socket.destroy();
      call.emit('response', response);
    });
    try {
      // Not `end(body)`, and the length is the last header. Once Node knows the length, it reads Content-Disposition as
      // UTF-8 and writes each character's lower byte unchecked, which can be a line break.
      if (length) call.write(body);
      const [response] = (await once(call.end(), 'response')) as [IncomingMessage];
      const { statusCode: status = 0 } = response;
      if (status < 200 || status > 599) throw new FetchFailure(`answered with status ${status}`);
      // An answer without a length ends with its connection, and so would look whole after a reset or our own timeout.
      call.on('error', (error) => response.complete || response.destroy(error));
      const answer = await bytesOf(response, mostBytes);
      // The service answered early. Lambda would freeze the rest of the upload, and send it during some later request.
      if (!call.writableFinished) call.destroy();
      return { status, headers: response.headersDistinct, body: answer };
    } catch (cause) {
      call.destroy();
      throw failure(cause, isLate, mayHaveArrived);
    } finally {
      clearTimeout(timer);
    }
  };
}
