import { once } from 'node:events';
import type { IncomingMessage, Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { promisify } from 'node:util';
import { InputError, messageOf } from '../shared/config/input-error.ts';

export interface Listener {
  readonly port: number;
  close(): Promise<void>;
}

/** Registers something to stop with the stack. */
export type OnStop = (stop: () => Promise<void>) => void;

/** Listens on the loopback address only. Port 0 takes any free port. */
export async function listen(server: Server, port: number): Promise<Listener> {
  const sockets = new Set<{ destroy(): void }>();
  // Not closeAllConnections, which misses a socket whose TLS handshake has not finished.
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket));
  });
  try {
    server.listen(port, '127.0.0.1');
    await once(server, 'listening');
  } catch (error) {
    const isTaken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    const reason = isTaken ? 'is in use' : `cannot be opened (${messageOf(error)})`;
    throw new InputError(`Port ${port} ${reason}. The stack needs four ports in a row; choose the first with --port`);
  }
  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      const closed = promisify(server.close).call(server);
      for (const socket of sockets) socket.destroy();
      await closed;
    },
  };
}

/** Undefined when the body is over the limit. It is read to its end even then, so that the refusal can arrive. */
export function readBody(request: IncomingMessage, limit: number): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let length = 0;
  return new Promise((resolve, reject) => {
    request.on('data', (chunk: Buffer) => {
      length += chunk.length;
      if (length <= limit) chunks.push(chunk);
    });
    request.on('end', () => resolve(length <= limit ? Buffer.concat(chunks) : undefined));
    request.on('error', reject);
  });
}
