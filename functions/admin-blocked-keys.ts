import { connectServer, connectTable } from '../shared/aws/server.ts';
import { blockedKeyStore } from '../shared/aws/stop-watch.ts';
import { adminEndpoint } from '../shared/http/admin-endpoint.ts';
import { adminQueries, readQuery } from '../shared/http/admin-queries.ts';
import { json } from '../shared/http/reply.ts';
import { jsonBody } from '../shared/http/request.ts';
import { blockKey, keyToBlock, unblockKey } from '../shared/protocol/clients/key-blocks.ts';
import type { BlockedKeys, Unblocking } from '../shared/protocol/input/admin-types.ts';

const table = connectTable();
const server = connectServer(table);
const store = blockedKeyStore(table);

export const handler = adminEndpoint('admin-blocked-keys', async (request) => {
  if (request.method === 'DELETE') {
    const { key_id } = readQuery(request, adminQueries.blockedKey);
    request.note({ key_id });
    return json({ key_id, was_blocked: await unblockKey(server, store, key_id) } satisfies Unblocking);
  }
  readQuery(request, adminQueries.nothing);
  if (request.method === 'GET') return json({ keys: (await store.read()).keys } satisfies BlockedKeys);
  const key = await keyToBlock(jsonBody(request));
  request.note({ key_id: key.key_id });
  return json(await blockKey(server, store, key));
});
