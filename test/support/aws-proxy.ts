// A proxy on loopback between the functions and the local AWS. The tests and the benchmark share it.

import { createServer } from 'node:http';
import { Pool } from 'undici';
import { startLocalAws } from '../../local/aws/services.ts';
import { listen, readBody } from '../../local/listener.ts';

const headers = { 'content-type': 'application/x-amz-json-1.0' };

/** Such as `PutItem access` or `Sign`. */
function labelOf(operation, { Key, Item = Key, ExpressionAttributeValues }) {
  const pk = Item?.pk ?? ExpressionAttributeValues?.[':pk'];
  return pk ? `${operation} ${pk.S.split('#')[0]}` : operation;
}

/** Hands each call to `intercept`, which answers it. A caller's name is the path of its endpoint. */
export async function startAwsProxy(upstream, intercept) {
  const pool = new Pool(upstream);
  const server = createServer({ keepAliveTimeout: 0 }, async (request, response) => {
    const body = await readBody(request, 2 ** 20).catch(() => undefined);
    if (!body) return;
    const input = JSON.parse(body);
    const reply = ({ status, text }) => response.writeHead(status, headers).end(text);
    async function apply(changes) {
      const sent = changes ? JSON.stringify({ ...input, ...changes }) : body;
      const own = { ...request.headers, 'content-length': undefined };
      const answer = await pool.request({ method: 'POST', path: '/', headers: own, body: sent });
      return { status: answer.statusCode, text: await answer.body.text() };
    }
    const call = {
      caller: request.url.split('/')[1],
      label: labelOf(request.headers['x-amz-target'].split('.')[1], input),
      /** The same for each of the SDK's attempts. */
      id: request.headers['amz-sdk-invocation-id'],
      trace: request.headers['x-amzn-trace-id'],
      input,
      response,
      apply,
      reply,
      pass: async () => reply(await apply()),
    };
    await intercept(call).catch((error) => response.destroy(error));
  });
  const { port, close } = await listen(server, 0);
  return { url: `http://127.0.0.1:${port}`, close: () => close().then(() => pool.destroy()) };
}

/** For `startStack`: the local AWS, which every function then reaches through a proxy. */
export const throughProxy = (intercept) => async (setting) => {
  const aws = await startLocalAws(setting);
  const proxy = await startAwsProxy(aws.assumeRole('none', []).AWS_ENDPOINT_URL_KMS, (call) =>
    // The demo bank's own table is no part of the server.
    call.input.TableName === aws.ledgerName ? call.pass() : intercept(call),
  );
  setting.onStop(proxy.close);
  const assumeRole = (name, statements) => ({
    ...aws.assumeRole(name, statements),
    AWS_ENDPOINT_URL_DYNAMODB: `${proxy.url}/${name}`,
    AWS_ENDPOINT_URL_KMS: `${proxy.url}/${name}`,
  });
  return { ...aws, assumeRole };
};
