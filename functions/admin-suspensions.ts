import { connectServer } from '../shared/aws/server.ts';
import { adminEndpoint, queryWith } from '../shared/http/admin-endpoint.ts';
import { json } from '../shared/http/reply.ts';
import { reinstateClient, suspendClient } from '../shared/protocol/clients/suspension.ts';
import { required } from '../shared/protocol/input/parameters.ts';
import { wordPattern } from '../shared/protocol/input/word.ts';

const server = connectServer();

export const handler = adminEndpoint('admin-suspensions', async (request) => {
  const client_id = required(queryWith(request, { client_id: wordPattern }), 'client_id');
  request.note({ client_id });
  return json(await (request.method === 'PUT' ? suspendClient : reinstateClient)(server, client_id));
});
