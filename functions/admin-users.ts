import { kmsSecretsKey } from '../shared/aws/secrets-key.ts';
import { connectServer } from '../shared/aws/server.ts';
import { adminEndpoint } from '../shared/http/admin-endpoint.ts';
import { json } from '../shared/http/reply.ts';
import { jsonBody } from '../shared/http/request.ts';
import { saveUser } from '../shared/protocol/login/users.ts';

const server = connectServer();
const secretsKey = kmsSecretsKey();

export const handler = adminEndpoint('admin-users', async (request) => {
  const mayReplace = request.method === 'PUT';
  return json(await saveUser(server, secretsKey, jsonBody(request), mayReplace), mayReplace ? 200 : 201);
});
