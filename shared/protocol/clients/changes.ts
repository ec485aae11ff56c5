// Every change to a client, by an operator or by itself, goes through here.

import { OAuthError } from '../errors.ts';
import type { Client, ClientRecord } from '../records.ts';
import type { Server } from '../server.ts';
import { webOriginsOf } from './traits.ts';

const mostAttempts = 5;

async function forgetOrigins(server: Server, { metadata }: Client, kept: readonly string[]): Promise<void> {
  const dropped = webOriginsOf(metadata).filter((origin) => !kept.includes(origin));
  await Promise.all(dropped.map((origin) => server.origins.remove(origin, metadata.client_id)));
}

/** Stores what `change` makes of the client as it is now, so that no change undoes one that it has not seen. */
export async function changeClient<Changed extends ClientRecord>(
  server: Server,
  id: string,
  change: (current: Client | undefined) => Promise<Changed>,
): Promise<Changed> {
  for (let attempt = 0; attempt < mostAttempts; attempt++) {
    const current = await server.clients.read(id);
    const record = await change(current);
    const origins = webOriginsOf(record.metadata);
    // First, since a lead to a client that is not there opens nothing.
    await Promise.all(origins.map((origin) => server.origins.add(origin, id)));
    if (!(await server.clients.save(record, current))) continue;
    if (current) await forgetOrigins(server, current, origins);
    return record;
  }
  throw new OAuthError('conflict', 'Others are changing this client at the same time; send the request again');
}

export async function deleteClient(server: Server, client: Client): Promise<void> {
  await server.clients.delete(client.ref.id);
  await forgetOrigins(server, client, []);
}
