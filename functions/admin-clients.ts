import { connectServer } from '../shared/aws/server.ts';
import { adminEndpoint } from '../shared/http/admin-endpoint.ts';
import { json, type Reply } from '../shared/http/reply.ts';
import { type HttpRequest, jsonBody, queryParameters } from '../shared/http/request.ts';
import { clientIdPattern } from '../shared/protocol/clients/lookup.ts';
import { parseClientMetadata } from '../shared/protocol/clients/metadata.ts';
import { OAuthError } from '../shared/protocol/errors.ts';
import { type Parameters, required } from '../shared/protocol/parameters.ts';

const server = connectServer();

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

function noSuchClient(): OAuthError {
  return new OAuthError('not_found', 'No client has this client_id');
}

async function get(request: HttpRequest): Promise<Reply> {
  const query = queryWith(request, { client_id: clientIdPattern, after: clientIdPattern });
  const id = query.get('client_id');
  if (id === undefined) return json(await server.clients.list(query.get('after')));
  const client = await server.clients.read(id);
  if (!client) throw noSuchClient();
  return json(client.metadata);
}

async function put(request: HttpRequest): Promise<Reply> {
  const isDryRun = queryWith(request, { dry_run: /^true$/ }).has('dry_run');
  const metadata = parseClientMetadata(server.tenant, jsonBody(request));
  if (isDryRun) return json(metadata);
  request.log.client_id = metadata.client_id;
  return json(metadata, (await server.clients.save(metadata)) === 'created' ? 201 : 200);
}

async function remove(request: HttpRequest): Promise<Reply> {
  const id = required(queryWith(request, { client_id: clientIdPattern }), 'client_id');
  request.log.client_id = id;
  if (!(await server.clients.delete(id))) throw noSuchClient();
  return { statusCode: 204 };
}

export const handler = adminEndpoint('admin-clients', (request) => {
  if (request.method === 'PUT') return put(request);
  return request.method === 'DELETE' ? remove(request) : get(request);
});
