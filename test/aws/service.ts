// A bank's HTTP service, on the loopback of the emulator's network. It answers with what it was sent.

import { once } from 'node:events';
import { afterAll, inject } from 'vitest';
import { beside } from '../support/namespace.ts';
import { start } from '../support/processes.ts';

const program = `
const server = require('node:http').createServer(async (request, response) => {
  const { method, url, headers } = request;
  const body = (await require('node:stream/consumers').buffer(request)).toString('base64');
  response.writeHead(201, { 'content-type': 'application/json' }).end(JSON.stringify({ method, url, headers, body }));
});
server.listen(0, '127.0.0.1', () => console.log(server.address().port));
process.stdin.resume().on('end', () => process.exit());
`;

/** Its URL. It stops with the test file. */
export async function startEchoService() {
  const [command, ...args] = beside(inject('emulator').pid, process.execPath, '--eval', program);
  const { child, ended } = start(command, args);
  afterAll(() => Promise.all([child.stdin.end(), ended]));
  const [port] = await once(child.stdout, 'data');
  return `http://127.0.0.1:${Number(port)}`;
}
