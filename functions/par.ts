import { connectServer } from '../shared/aws/server.ts';
import { clientEndpoint } from '../shared/http/client-endpoint.ts';
import { json } from '../shared/http/reply.ts';
import { pushRequest } from '../shared/protocol/authorization/pushed-request.ts';

const server = connectServer();

export const handler = clientEndpoint('par', server, async (client, { parameters }) =>
  json(await pushRequest(server, client, parameters), 201),
);
