import { createServer as createPlainServer } from 'node:http';
import { createServer } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { decodeJwt } from 'jose';
import { afterAll } from 'vitest';
import { listen } from '../../local/listener.ts';

/** One of a bank's HTTP services. It records what reaches it, and stops with the test file. */
export async function startService(identity) {
  const requests = [];
  let next = null;
  async function serve(request, response) {
    const { method, url, headers, rawHeaders } = request;
    const jwt = headers.authorization?.replace('Bearer ', '');
    const answer = next ?? ((plain) => plain.writeHead(200, { 'content-type': 'application/json' }).end('{}'));
    next = null;
    requests.push({
      method,
      url,
      headers,
      rawHeaders,
      jwt,
      claims: jwt && decodeJwt(jwt),
      body: await buffer(request),
    });
    answer(response);
  }
  const server = identity ? createServer(identity, serve) : createPlainServer(serve);
  const { port, close } = await listen(server, 0);
  afterAll(() => server.listening && close());
  return {
    url: `${identity ? 'https' : 'http'}://localhost:${port}`,
    requests,
    close,
    /** The response to a call, and what the service got meanwhile. `answer` writes the service's next response. */
    async during(call, answer) {
      const before = requests.length;
      next = answer;
      const response = await call();
      next = null;
      const arrived = requests.slice(before);
      return { ...response, arrived, got: arrived[0] };
    },
  };
}
