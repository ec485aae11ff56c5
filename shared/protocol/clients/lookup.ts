import { wordPattern } from '../input/word.ts';
import type { Client, ClientRef } from '../state/client-records.ts';
import type { Server } from '../state/server.ts';
import { together } from '../state/together.ts';
import { webOriginsOf } from './profile-rules.ts';

/** A tenant that stops offering a profile stops serving its clients, and one that goes live its test clients. */
export function isEnabled({ tenant }: Server, { metadata, suspended_at }: Client): boolean {
  const isSuspended = suspended_at !== undefined || metadata.disabled || (metadata.sandbox_only && !tenant.sandbox);
  return !isSuspended && tenant.profiles.includes(metadata.fapi_profile);
}

export async function findEnabledClient(server: Server, id: string): Promise<Client | undefined> {
  const client = wordPattern.test(id) ? await server.clients.find(id) : undefined;
  return client && isEnabled(server, client) ? client : undefined;
}

/**
 * For a request that has no `Admission`. The client may come from the cache, so the stops are read beside `work`, which
 * runs a second time if they have changed. Its first result is then dropped.
 */
export async function withEnabledClient<Result>(
  server: Server,
  id: string,
  work: (client: Client | undefined) => Promise<Result>,
): Promise<Result> {
  const client = await findEnabledClient(server, id);
  if (!client) return work(undefined);
  const under = server.stops.known();
  const working = work(client);
  await together([server.stops.refresh(), Promise.allSettled([working])]);
  return server.stops.known() === under ? working : work(await findEnabledClient(server, id));
}

export function isSameClient(a: ClientRef, b: ClientRef): boolean {
  return a.id === b.id && a.generation === b.generation;
}

/** The client that a stored item belongs to, if it is still there, enabled and not registered anew. */
export async function findOwner(server: Server, ref: ClientRef): Promise<Client | undefined> {
  const client = await findEnabledClient(server, ref.id);
  return client && isSameClient(client.ref, ref) ? client : undefined;
}

export async function hasBrowserClientAt(server: Server, origin: string): Promise<boolean> {
  for (const id of await server.origins.clientsAt(origin)) {
    const client = await findEnabledClient(server, id);
    if (client && webOriginsOf(client.metadata).includes(origin)) return true;
  }
  return false;
}
