import { kmsSecretsKey } from '../shared/aws/secrets-key.ts';
import { connectServer } from '../shared/aws/server.ts';
import { adminEndpoint } from '../shared/http/admin-endpoint.ts';
import { json, type Reply } from '../shared/http/reply.ts';
import { type HttpRequest, jsonBody, queryParameters } from '../shared/http/request.ts';
import { parseClientUpdate, putClient } from '../shared/protocol/clients/administration.ts';
import { deleteClient } from '../shared/protocol/clients/changes.ts';
import { clientIdPattern } from '../shared/protocol/clients/lookup.ts';
import { OAuthError } from '../shared/protocol/errors.ts';
import { type Parameters, required } from '../shared/protocol/parameters.ts';
import type { Client } from '../shared/protocol/records.ts';

const server = connectServer();
const secretsKey = kmsSecretsKey();

/** A misspelt dry_run must not turn a rehearsal into a change. */
function queryWith(request: HttpRequest, known: Readonly<Record<string, RegExp>>): Parameters {
  const query = queryParameters(request);
  for (const [name, value] of query) {
    const pattern = Object.hasOwn(known, name) ? known[name] : undefined;
    if (!pattern) throw new OAuthError('invalid_request', `The query may hold only ${Object.keys(known).join(' or ')}`);
    if (!pattern.test(value)) throw new OAuthError('invalid_request', `${name} must match ${pattern.source}`);
  }
  return query;
}

function found(client: Client | undefined): Client {
  if (!client) throw new OAuthError('not_found', 'No client has this client_id');
  return client;
}

async function get(request: HttpRequest): Promise<Reply> {
  const query = queryWith(request, { client_id: clientIdPattern, after: clientIdPattern });
  const id = query.get('client_id');
  return json(
    id === undefined ? await server.clients.list(query.get('after')) : found(await server.clients.read(id)).metadata,
  );
}

async function put(request: HttpRequest): Promise<Reply> {
  const query = queryWith(request, { dry_run: /^true$/, new_secret: /^true$/ });
  const update = parseClientUpdate(server, jsonBody(request), query.has('new_secret'));
  if (query.has('dry_run')) return json(update.metadata);
  request.log.client_id = update.metadata.client_id;
  const { isNew, client_secret } = await putClient(server, secretsKey, update);
  return json({ ...update.metadata, client_secret }, isNew ? 201 : 200);
}

async function remove(request: HttpRequest): Promise<Reply> {
  const id = required(queryWith(request, { client_id: clientIdPattern }), 'client_id');
  request.log.client_id = id;
  await deleteClient(server, id, found);
  return { statusCode: 204 };
}

export const handler = adminEndpoint('admin-clients', (request) => {
  if (request.method === 'PUT') return put(request);
  return request.method === 'DELETE' ? remove(request) : get(request);
});
