import type { IncomingMessage, ServerResponse } from 'node:http';
import { createServer, type ServerOptions } from 'node:https';
import type { APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import { messageOf } from '../../shared/config/input-error.ts';
import { listen, readBody } from '../listener.ts';

/** API Gateway's limit on the request line and headers together, and Lambda's on an event. */
const largestHead = 10_240;
const largestBody = 6 * 2 ** 20;

/** FAPI Advanced 8.5. Node adds the suites of TLS 1.3. */
const ciphers = 'ECDHE-RSA-AES128-GCM-SHA256:ECDHE-RSA-AES256-GCM-SHA384';

export type Result = APIGatewayProxyStructuredResultV2;
export type Serve = (request: IncomingMessage, body: Buffer) => Promise<Result>;

export interface TlsHost {
  readonly origin: string;
  /** Requests wait until this is called. */
  serve(serve: Serve): void;
  close(): Promise<void>;
}

/** An answer from the gateway itself. */
export function gatewayMessage(statusCode: number, message: string): Result {
  return { statusCode, headers: { 'content-type': 'application/json' }, body: JSON.stringify({ message }) };
}

function send(
  response: ServerResponse,
  { statusCode = 200, headers = {}, cookies, body, isBase64Encoded }: Result,
): void {
  response.statusCode = statusCode;
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, String(value));
  if (cookies) response.setHeader('set-cookie', cookies);
  response.end(Buffer.from(body ?? '', isBase64Encoded ? 'base64' : 'utf8'));
}

/** Opens a port before there is anything to serve, because the functions' settings name the ports. */
export async function openTlsHost(port: number, tls: ServerOptions): Promise<TlsHost> {
  let serve!: TlsHost['serve'];
  const ready = new Promise<Serve>((resolve) => {
    serve = resolve;
  });
  const options: ServerOptions = {
    ...tls,
    minVersion: 'TLSv1.2',
    ciphers,
    maxHeaderSize: largestHead,
    keepAliveTimeout: 60_000,
  };
  const server = createServer(options, async (request, response) => {
    try {
      const body = await readBody(request, largestBody);
      send(response, body ? await (await ready)(request, body) : gatewayMessage(413, 'Request Entity Too Large'));
    } catch (error) {
      if (request.socket.destroyed) return;
      console.error(`A request to ${request.url?.split('?')[0]} failed: ${messageOf(error)}`);
      for (const name of response.getHeaderNames()) response.removeHeader(name);
      send(response, gatewayMessage(500, 'Internal Server Error'));
    }
  });
  const listener = await listen(server, port);
  return { origin: new URL(`https://localhost:${listener.port}`).origin, serve, close: listener.close };
}
