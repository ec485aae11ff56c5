import { tableSchema } from '../deployment/table-schema.ts';
import { hash, newId } from '../protocol/keys/secrets.ts';
import type { ClientMetadata } from '../protocol/state/client-metadata.ts';
import type { Client, InitialToken } from '../protocol/state/client-records.ts';
import type { ClientStore, InitialTokenStore, OriginStore } from '../protocol/state/server.ts';
import type { Key } from './item.ts';
import type { Table } from './table.ts';

const key = (id: string): Key => ({ kind: 'client', id });
const originKey = (origin: string): Key => ({ kind: 'origin', id: hash(origin) });

export function clientStore(table: Table, cacheSeconds: number): ClientStore {
  // Misses are not kept: a new client works at once, and strangers cannot fill the cache.
  const cache = new Map<string, { client: Client; readAt: number }>();
  const isFresh = (readAt: number, now: number): boolean => Math.abs(now - readAt) < cacheSeconds * 1000;

  async function read(id: string): Promise<Client | undefined> {
    const item = await table.get<ClientMetadata>(key(id));
    const generation = item?.marks.generation;
    if (!item || !generation) return undefined;
    const { revision, encrypted_secret, registration } = item.marks;
    return {
      ref: { id, generation },
      revision,
      metadata: item.data,
      encrypted_secret,
      registration: registration && JSON.parse(registration),
    };
  }

  return {
    read,
    async find(id) {
      // The wall clock, because it runs on while Lambda holds an instance frozen.
      const now = Date.now();
      const cached = cache.get(id);
      if (cached && isFresh(cached.readAt, now)) return cached.client;
      const client = await read(id);
      cache.delete(id);
      // Oldest first, so an instance holds no more clients than have called it within the cache's time.
      for (const [each, { readAt }] of cache) {
        if (isFresh(readAt, now)) break;
        cache.delete(each);
      }
      if (client) cache.set(id, { client, readAt: now });
      return client;
    },
    async list(after) {
      const { items, hasMore } = await table.listClients<ClientMetadata>(after);
      const clients = items.map((item) => item.data);
      return { clients, next: hasMore ? clients.at(-1)?.client_id : undefined };
    },
    save({ metadata, encrypted_secret, registration }, previous) {
      const marks = {
        generation: previous?.ref.generation ?? newId(),
        [tableSchema.clientsIndex.partitionKey]: 'client',
        ...(encrypted_secret && { encrypted_secret }),
        ...(registration && { registration: JSON.stringify(registration) }),
      };
      return table.replace(key(metadata.client_id), metadata, marks, previous);
    },
    delete: (client) => table.delete(key(client.ref.id), client),
  };
}

export function originStore(table: Table): OriginStore {
  return {
    clientsAt: async (origin) => (await table.get(originKey(origin)))?.members ?? [],
    add: (origin, clientId) => table.changeMembers(originKey(origin), 'ADD', clientId),
    remove: (origin, clientId) => table.changeMembers(originKey(origin), 'DELETE', clientId),
  };
}

export function initialTokenStore(table: Table): InitialTokenStore {
  const tokenKey = (id: string): Key => ({ kind: 'initial', id });
  return {
    add: (tokenHash, token) => table.add(tokenKey(tokenHash), token, token.expires_at),
    async find(tokenHash) {
      const item = await table.get<InitialToken>(tokenKey(tokenHash));
      return item?.marks.spent_by === undefined ? item?.data : undefined;
    },
    spend: (tokenHash) => table.mark(tokenKey(tokenHash), { once: { spent_by: newId() } }),
  };
}
