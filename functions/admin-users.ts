import { kmsSecretsKey } from '../shared/aws/secrets-key.ts';
import { connectServer } from '../shared/aws/server.ts';
import { adminEndpoint } from '../shared/http/admin-endpoint.ts';
import { adminQueries, readQuery } from '../shared/http/admin-queries.ts';
import { json, type Reply } from '../shared/http/reply.ts';
import { type HttpRequest, jsonBody } from '../shared/http/request.ts';
import { deleteUser, saveUser } from '../shared/protocol/login/users.ts';

const server = connectServer();
const secretsKey = kmsSecretsKey();

async function respond(request: HttpRequest): Promise<Reply> {
  const { method } = request;
  const user =
    method === 'DELETE'
      ? await deleteUser(server, readQuery(request, adminQueries.user).username)
      : await saveUser(server, secretsKey, jsonBody(request), method === 'PUT');
  request.note({ subject: user.subject, username: user.username });
  return json(user, method === 'POST' ? 201 : 200);
}

export const handler = adminEndpoint('admin-users', respond);
