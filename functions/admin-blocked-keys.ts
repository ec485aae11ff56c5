import { connectServer, connectTable } from '../shared/aws/server.ts';
import { blockedKeyStore } from '../shared/aws/stop-watch.ts';
import { adminEndpoint, queryWith } from '../shared/http/admin-endpoint.ts';
import { json } from '../shared/http/reply.ts';
import { jsonBody } from '../shared/http/request.ts';
import { blockKey, keyToBlock, unblockKey } from '../shared/protocol/clients/key-blocks.ts';
import { required } from '../shared/protocol/input/parameters.ts';
import { keyIdPattern } from '../shared/protocol/keys/key-id.ts';

const table = connectTable();
const server = connectServer(table);
const store = blockedKeyStore(table);

export const handler = adminEndpoint('admin-blocked-keys', async (request) => {
  if (request.method === 'DELETE') {
    const key_id = required(queryWith(request, { key_id: keyIdPattern }), 'key_id');
    request.note({ key_id });
    return json({ key_id, was_blocked: await unblockKey(server, store, key_id) });
  }
  queryWith(request, {});
  if (request.method === 'GET') return json({ keys: (await store.read()).keys });
  const key = await keyToBlock(jsonBody(request));
  request.note({ key_id: key.key_id });
  return json(await blockKey(server, store, key));
});
