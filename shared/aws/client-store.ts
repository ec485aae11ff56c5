import type { ClientMetadata } from '../protocol/clients/metadata.ts';
import type { Client } from '../protocol/records.ts';
import { newId } from '../protocol/secrets.ts';
import type { ClientStore } from '../protocol/server.ts';
import { tableSchema } from '../table-schema.ts';
import type { Key, Table } from './table.ts';

const key = (id: string): Key => ({ kind: 'client', id });

export function clientStore(table: Table, cacheSeconds: number): ClientStore {
  // Misses are not kept: a new client works at once, and strangers cannot fill the cache.
  const cache = new Map<string, { client: Client; readAt: number }>();

  async function read(id: string): Promise<Client | undefined> {
    const item = await table.get<ClientMetadata>(key(id));
    const generation = item?.marks.generation;
    return item && generation ? { ref: { id, generation }, metadata: item.data } : undefined;
  }

  return {
    read,
    async find(id) {
      // The wall clock, because it runs on while Lambda holds an instance frozen.
      const now = Date.now();
      const cached = cache.get(id);
      if (cached && Math.abs(now - cached.readAt) < cacheSeconds * 1000) return cached.client;
      const client = await read(id);
      if (client) cache.set(id, { client, readAt: now });
      else cache.delete(id);
      return client;
    },
    async list(after) {
      const { items, hasMore } = await table.listClients<ClientMetadata>(after);
      const clients = items.map((item) => item.data);
      return { clients, next: hasMore ? clients.at(-1)?.client_id : undefined };
    },
    async save(metadata) {
      const generation = newId();
      const marks = { generation, [tableSchema.clientsIndex.partitionKey]: 'client' };
      const saved = await table.upsert(key(metadata.client_id), metadata, marks);
      return saved.marks.generation === generation ? 'created' : 'updated';
    },
    delete: (id) => table.delete(key(id)),
  };
}
