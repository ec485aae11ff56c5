// Every change to a client, by an operator or by itself, goes through here.

import { OAuthError } from '../input/errors.ts';
import type { Client, ClientRecord } from '../state/client-records.ts';
import type { Server } from '../state/server.ts';
import { together } from '../state/together.ts';
import { webOriginsOf } from './profile-rules.ts';

const mostAttempts = 5;

async function forgetOrigins(server: Server, { metadata }: Client, kept: readonly string[]): Promise<void> {
  const dropped = webOriginsOf(metadata).filter((origin) => !kept.includes(origin));
  await together(dropped.map((origin) => server.origins.remove(origin, metadata.client_id)));
}

/** Repeats an attempt on the client as it is now until one lands, so that no change undoes one that it has not seen. */
async function untilLanded<Result>(
  server: Server,
  id: string,
  attempt: (current: Client | undefined) => Promise<Result | undefined>,
): Promise<Result> {
  for (let count = 0; count < mostAttempts; count++) {
    const result = await attempt(await server.clients.read(id));
    if (result !== undefined) return result;
  }
  throw new OAuthError('conflict', 'Others are changing this client at the same time; send the request again');
}

/** Stores what `change` makes of the client. */
export function changeClient<Changed extends ClientRecord>(
  server: Server,
  id: string,
  change: (current: Client | undefined) => Promise<Changed>,
): Promise<Changed> {
  return untilLanded(server, id, async (current) => {
    const record = await change(current);
    const origins = webOriginsOf(record.metadata);
    // First, since a lead to a client that is not there opens nothing.
    await together(origins.map((origin) => server.origins.add(origin, id)));
    if (!(await server.clients.save(record, current))) return undefined;
    if (current) await forgetOrigins(server, current, origins);
    return record;
  });
}

/** `check` returns the client if it may go, and else throws. */
export async function deleteClient(
  server: Server,
  id: string,
  check: (current: Client | undefined) => Client | Promise<Client>,
): Promise<void> {
  const deleted = await untilLanded(server, id, async (current) => {
    const client = await check(current);
    return (await server.clients.delete(client)) ? client : undefined;
  });
  await forgetOrigins(server, deleted, []);
}
