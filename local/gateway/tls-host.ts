import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import { createServer, type ServerOptions } from 'node:https';
import type { ALBResult, APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import { messageOf } from '../../shared/config/input-error.ts';
import { listen, readBody } from '../listener.ts';

/** FAPI Advanced 8.5. Node adds the suites of TLS 1.3. */
const ciphers = 'ECDHE-RSA-AES128-GCM-SHA256:ECDHE-RSA-AES256-GCM-SHA384';

export type Result = APIGatewayProxyStructuredResultV2 & Pick<ALBResult, 'multiValueHeaders'>;
export type Serve = (request: IncomingMessage, body: Buffer) => Promise<Result>;

/** A gateway's limits, and its own answers. */
export interface Gateway {
  /** The request line and the headers together. */
  readonly largestHead: number;
  readonly largestBody: number;
  /** @default Node's own, which is 431 for a large head */
  readonly statusOfBadHead?: number;
  readonly largeBody: Result;
  /** Where the function fails. */
  readonly fault: Result;
}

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

export const apiGateway: Gateway = {
  largestHead: 10_240,
  // Lambda's limit on an event.
  largestBody: 6 * 2 ** 20,
  largeBody: gatewayMessage(413, 'Request Entity Too Large'),
  fault: gatewayMessage(500, 'Internal Server Error'),
};

function send(
  response: ServerResponse,
  { statusCode = 200, headers = {}, multiValueHeaders = {}, cookies, body, isBase64Encoded }: Result,
): void {
  response.statusCode = statusCode;
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, String(value));
  for (const [name, values] of Object.entries(multiValueHeaders)) response.setHeader(name, values.map(String));
  if (cookies) response.setHeader('set-cookie', cookies);
  const bytes = Buffer.from(body ?? '', isBase64Encoded ? 'base64' : 'utf8');
  // The length goes last, since Node garbles Content-Disposition once it knows the length.
  const length = response.getHeader('content-length') ?? bytes.length;
  if (length) {
    response.removeHeader('content-length');
    response.setHeader('content-length', length).writeHead(statusCode);
  }
  response.end(bytes);
}

/** Opens a port before there is anything to serve, because the functions' settings name the ports. */
export async function openTlsHost(port: number, tls: ServerOptions, gateway = apiGateway): Promise<TlsHost> {
  let serve!: TlsHost['serve'];
  const ready = new Promise<Serve>((resolve) => {
    serve = resolve;
  });
  const options: ServerOptions = {
    ...tls,
    minVersion: 'TLSv1.2',
    ciphers,
    maxHeaderSize: gateway.largestHead,
    keepAliveTimeout: 60_000,
  };
  const server = createServer(options, async (request, response) => {
    try {
      const body = await readBody(request, gateway.largestBody);
      send(response, body ? await (await ready)(request, body) : gateway.largeBody);
    } catch (error) {
      if (request.socket.destroyed) return;
      console.error(`A request to ${request.url?.split('?')[0]} failed: ${messageOf(error)}`);
      for (const name of response.getHeaderNames()) response.removeHeader(name);
      send(response, gateway.fault);
    }
  });
  const status = gateway.statusOfBadHead;
  if (status) {
    server.on('clientError', ({ code }: NodeJS.ErrnoException, socket) => {
      if (!socket.writable || !code?.startsWith('HPE_')) socket.destroy();
      else socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\n\r\n`);
    });
  }
  const listener = await listen(server, port);
  return { origin: new URL(`https://localhost:${listener.port}`).origin, serve, close: listener.close };
}
