import { kmsSecretsKey } from '../shared/aws/secrets-key.ts';
import { connectServer } from '../shared/aws/server.ts';
import { adminEndpoint, queryWith } from '../shared/http/admin-endpoint.ts';
import { json, type Reply } from '../shared/http/reply.ts';
import { type HttpRequest, jsonBody } from '../shared/http/request.ts';
import { parseClientUpdate, putClient } from '../shared/protocol/clients/administration.ts';
import { deleteClient } from '../shared/protocol/clients/changes.ts';
import { OAuthError } from '../shared/protocol/input/errors.ts';
import { required } from '../shared/protocol/input/parameters.ts';
import { wordPattern } from '../shared/protocol/input/word.ts';
import type { Client } from '../shared/protocol/state/client-records.ts';

const server = connectServer();
const secretsKey = kmsSecretsKey();

function found(client: Client | undefined): Client {
  if (!client) throw new OAuthError('not_found', 'No client has this client_id');
  return client;
}

async function get(request: HttpRequest): Promise<Reply> {
  const query = queryWith(request, { client_id: wordPattern, after: wordPattern });
  const id = query.get('client_id');
  request.note({ client_id: id });
  return json(
    id === undefined ? await server.clients.list(query.get('after')) : found(await server.clients.read(id)).metadata,
  );
}

async function put(request: HttpRequest): Promise<Reply> {
  const query = queryWith(request, { dry_run: /^true$/, new_secret: /^true$/ });
  if (query.has('dry_run')) request.note({ event: 'client.check' });
  const update = parseClientUpdate(server, jsonBody(request), query.has('new_secret'));
  request.note({ client_id: update.metadata.client_id });
  if (query.has('dry_run')) return json(update.metadata);
  const { isNew, client_secret } = await putClient(server, secretsKey, update);
  return json({ ...update.metadata, client_secret }, isNew ? 201 : 200);
}

async function remove(request: HttpRequest): Promise<Reply> {
  const id = required(queryWith(request, { client_id: wordPattern }), 'client_id');
  request.note({ client_id: id });
  await deleteClient(server, id, found);
  return { statusCode: 204 };
}

export const handler = adminEndpoint('admin-clients', (request) => {
  if (request.method === 'PUT') return put(request);
  return request.method === 'DELETE' ? remove(request) : get(request);
});
