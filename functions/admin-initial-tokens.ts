import { connectServer } from '../shared/aws/server.ts';
import { adminEndpoint } from '../shared/http/admin-endpoint.ts';
import { json } from '../shared/http/reply.ts';
import { jsonBody } from '../shared/http/request.ts';
import { issueInitialToken } from '../shared/protocol/registration/initial-token.ts';

const server = connectServer();

export const handler = adminEndpoint('admin-initial-tokens', async (request) =>
  json(await issueInitialToken(server, request.event.body ? jsonBody(request) : {}), 201),
);
