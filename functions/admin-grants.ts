import { connectServer } from '../shared/aws/server.ts';
import { adminEndpoint } from '../shared/http/admin-endpoint.ts';
import { adminQueries, type QueryValues, readQuery } from '../shared/http/admin-queries.ts';
import { json } from '../shared/http/reply.ts';
import type { HttpRequest } from '../shared/http/request.ts';
import { revokeClientGrants, sweepGrants } from '../shared/protocol/authorization/client-grants.ts';
import { listGrants, revokeGrants } from '../shared/protocol/authorization/grants.ts';
import type { GrantPage, GrantSelector, RevokedGrants } from '../shared/protocol/input/admin-types.ts';
import { OAuthError } from '../shared/protocol/input/errors.ts';

const server = connectServer();

function selectorIn(query: QueryValues<typeof adminQueries.grants>): GrantSelector {
  const { subject, consent_id, client_id, grant_id } = query;
  const isAlone = [subject, consent_id, client_id, grant_id].filter(Boolean).length === 1;
  if (consent_id && isAlone) return { consent_id };
  if (client_id && isAlone) return { client_id };
  if (subject && isAlone) return { subject };
  if (grant_id && !consent_id && !client_id) return { grant_id, subject };
  throw new OAuthError(
    'invalid_request',
    'Give subject, consent_id, client_id or grant_id; only grant_id may have subject beside it',
  );
}

async function list(request: HttpRequest): Promise<GrantPage> {
  const query = readQuery(request, adminQueries.grantPage);
  const selector = selectorIn(query);
  request.note(selector);
  return listGrants(server, selector, query.after);
}

async function revoke(request: HttpRequest): Promise<RevokedGrants> {
  const selector = selectorIn(readQuery(request, adminQueries.grants));
  request.note(selector);
  if ('client_id' in selector) return revokeClientGrants(server, selector.client_id);
  return { revoked: await revokeGrants(server, selector) };
}

function sweep(request: HttpRequest): Promise<RevokedGrants> {
  const { client_id, after } = readQuery(request, adminQueries.sweep);
  request.note({ client_id });
  return sweepGrants(server, client_id, after);
}

export const handler = adminEndpoint('admin-grants', async (request) => {
  if (request.method === 'GET') return json(await list(request));
  const result = await (request.method === 'POST' ? sweep : revoke)(request);
  request.note({ revoked: result.revoked });
  return json(result);
});
