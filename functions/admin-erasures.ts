import { connectServer } from '../shared/aws/server.ts';
import { adminEndpoint } from '../shared/http/admin-endpoint.ts';
import { adminQueries, readQuery } from '../shared/http/admin-queries.ts';
import { json } from '../shared/http/reply.ts';
import { eraseCustomer } from '../shared/protocol/authorization/erasure.ts';
import type { Erasure } from '../shared/protocol/input/admin-types.ts';

const server = connectServer();

export const handler = adminEndpoint('admin-erasures', async (request) => {
  const { subject } = readQuery(request, adminQueries.customer);
  request.note({ subject });
  const erased = await eraseCustomer(server, subject);
  request.note({ revoked: erased });
  return json({ erased } satisfies Erasure);
});
