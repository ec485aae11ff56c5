import { connectServer } from '../shared/aws/server.ts';
import { adminEndpoint } from '../shared/http/admin-endpoint.ts';
import { adminQueries, readQuery } from '../shared/http/admin-queries.ts';
import { json } from '../shared/http/reply.ts';
import { reinstateClient, suspendClient } from '../shared/protocol/clients/suspension.ts';

const server = connectServer();

export const handler = adminEndpoint('admin-suspensions', async (request) => {
  const { client_id } = readQuery(request, adminQueries.client);
  request.note({ client_id });
  return json(await (request.method === 'PUT' ? suspendClient : reinstateClient)(server, client_id));
});
