import { connectServer } from '../shared/aws/server.ts';
import { corsEndpoint } from '../shared/http/endpoint.ts';
import { json } from '../shared/http/reply.ts';
import { accessOf } from '../shared/http/resource.ts';
import { subOf } from '../shared/protocol/tokens/subject.ts';

const server = connectServer();
const rules = { scopes: ['openid'], needsCustomer: true, acceptsUnbound: true };

/** OpenID Connect Core 5.3 */
export const handler = corsEndpoint('userinfo', server, async (request) => {
  const { grant } = await accessOf(server, request, rules);
  return json({ ...grant?.claims?.userinfo, sub: grant && subOf(grant) });
});
