import { kmsSecretsKey } from '../shared/aws/secrets-key.ts';
import { connectServer } from '../shared/aws/server.ts';
import { adminEndpoint } from '../shared/http/admin-endpoint.ts';
import { adminQueries, readQuery } from '../shared/http/admin-queries.ts';
import { json, type Reply } from '../shared/http/reply.ts';
import { type HttpRequest, jsonBody } from '../shared/http/request.ts';
import {
  type ClientPage,
  checkUpdate,
  clientView,
  digestOf,
  parseClientUpdate,
  putClient,
  type StoredClient,
} from '../shared/protocol/clients/administration.ts';
import { deleteClient, existing } from '../shared/protocol/clients/changes.ts';

const server = connectServer();
const secretsKey = kmsSecretsKey();

async function get(request: HttpRequest): Promise<Reply> {
  const { client_id: id, after } = readQuery(request, adminQueries.clientOrPage);
  request.note({ client_id: id });
  if (id !== undefined) return json(clientView(existing(await server.clients.read(id))));
  const { clients, next } = await server.clients.list(after);
  return json({ clients: clients.map(clientView), next } satisfies ClientPage);
}

async function put(request: HttpRequest): Promise<Reply> {
  const { dry_run, new_secret } = readQuery(request, adminQueries.clientUpdate);
  if (dry_run) request.note({ event: 'client.check' });
  const update = parseClientUpdate(server, jsonBody(request), new_secret !== undefined);
  const { metadata } = update;
  request.note({ client_id: metadata.client_id });
  const stored = dry_run ? undefined : await putClient(server, secretsKey, update);
  request.note({ digest: stored && digestOf(stored) });
  const { isNew, client_secret, warnings } = stored ?? {
    warnings: await checkUpdate(server, update, await server.clients.read(metadata.client_id)),
  };
  const answer: StoredClient = { ...metadata, client_secret, ...(warnings.length > 0 && { warnings }) };
  return json(answer, isNew ? 201 : 200);
}

async function remove(request: HttpRequest): Promise<Reply> {
  const { client_id: id } = readQuery(request, adminQueries.client);
  request.note({ client_id: id });
  await deleteClient(server, id, existing);
  return { statusCode: 204 };
}

export const handler = adminEndpoint('admin-clients', (request) => {
  if (request.method === 'PUT') return put(request);
  return request.method === 'DELETE' ? remove(request) : get(request);
});
