import { connectServer } from '../shared/aws/server.ts';
import { endpoint } from '../shared/http/endpoint.ts';
import { json } from '../shared/http/reply.ts';
import { accessOf } from '../shared/http/resource.ts';

const server = connectServer();

/** OpenID Connect Core 5.3 */
export const handler = endpoint('userinfo', async (request) => {
  const { customer } = await accessOf(server, request, { scopes: ['openid'], needsCustomer: true });
  return json({ sub: customer?.subject });
});
