import { connectServer } from '../shared/aws/server.ts';
import { adminEndpoint, queryWith } from '../shared/http/admin-endpoint.ts';
import { json } from '../shared/http/reply.ts';
import { grantIdPattern, listGrants, revokeGrants } from '../shared/protocol/authorization/grants.ts';
import type { GrantSelector } from '../shared/protocol/input/admin-types.ts';
import { OAuthError } from '../shared/protocol/input/errors.ts';
import type { Parameters } from '../shared/protocol/input/parameters.ts';
import { wordPattern } from '../shared/protocol/input/word.ts';

const server = connectServer();
const selectors = { subject: wordPattern, consent_id: wordPattern, grant_id: wordPattern };

function selectorIn(query: Parameters): GrantSelector {
  const { subject, consent_id, grant_id } = Object.fromEntries(query);
  if (consent_id && !subject && !grant_id) return { consent_id };
  if (grant_id && !consent_id) return { grant_id, subject };
  if (subject && !consent_id) return { subject };
  throw new OAuthError(
    'invalid_request',
    'Give subject, consent_id or grant_id; only grant_id may have subject beside it',
  );
}

export const handler = adminEndpoint('admin-grants', async (request) => {
  const isListing = request.method === 'GET';
  const query = queryWith(request, isListing ? { ...selectors, after: grantIdPattern } : selectors);
  const selector = selectorIn(query);
  request.note(selector);
  if (isListing) return json(await listGrants(server, selector, query.get('after')));
  const revoked = await revokeGrants(server, selector);
  request.note({ revoked });
  return json({ revoked });
});
