import { connectServer } from '../shared/aws/server.ts';
import { adminEndpoint, queryWith } from '../shared/http/admin-endpoint.ts';
import { json } from '../shared/http/reply.ts';
import { eraseCustomer } from '../shared/protocol/authorization/erasure.ts';
import { required } from '../shared/protocol/input/parameters.ts';
import { wordPattern } from '../shared/protocol/input/word.ts';

const server = connectServer();

export const handler = adminEndpoint('admin-erasures', async (request) => {
  const subject = required(queryWith(request, { subject: wordPattern }), 'subject');
  request.note({ subject });
  const erased = await eraseCustomer(server, subject);
  request.note({ revoked: erased });
  return json({ erased });
});
