import { connectServer } from '../shared/aws/server.ts';
import { adminEndpoint, queryWith } from '../shared/http/admin-endpoint.ts';
import { json } from '../shared/http/reply.ts';
import type { HttpRequest } from '../shared/http/request.ts';
import { revokeClientGrants, type Swept, sweepGrants } from '../shared/protocol/authorization/client-grants.ts';
import { grantIdPattern, listGrants, revokeGrants } from '../shared/protocol/authorization/grants.ts';
import type { GrantSelector } from '../shared/protocol/input/admin-types.ts';
import { OAuthError } from '../shared/protocol/input/errors.ts';
import { type Parameters, required } from '../shared/protocol/input/parameters.ts';
import { wordPattern } from '../shared/protocol/input/word.ts';

const server = connectServer();
const selectors = { subject: wordPattern, consent_id: wordPattern, client_id: wordPattern, grant_id: wordPattern };

function selectorIn(query: Parameters): GrantSelector {
  const { subject, consent_id, client_id, grant_id } = Object.fromEntries(query);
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

async function list(request: HttpRequest): Promise<object> {
  const query = queryWith(request, { ...selectors, after: grantIdPattern });
  const selector = selectorIn(query);
  request.note(selector);
  return listGrants(server, selector, query.get('after'));
}

async function revoke(request: HttpRequest): Promise<Swept> {
  const selector = selectorIn(queryWith(request, selectors));
  request.note(selector);
  if ('client_id' in selector) return revokeClientGrants(server, selector.client_id);
  return { revoked: await revokeGrants(server, selector) };
}

function sweep(request: HttpRequest): Promise<Swept> {
  const query = queryWith(request, { client_id: wordPattern, after: grantIdPattern });
  const client_id = required(query, 'client_id');
  request.note({ client_id });
  return sweepGrants(server, client_id, query.get('after'));
}

export const handler = adminEndpoint('admin-grants', async (request) => {
  if (request.method === 'GET') return json(await list(request));
  const result = await (request.method === 'POST' ? sweep : revoke)(request);
  request.note({ revoked: result.revoked });
  return json(result);
});
