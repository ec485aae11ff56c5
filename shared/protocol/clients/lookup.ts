import type { Client, ClientRef } from '../records.ts';
import type { Server } from '../server.ts';

export const clientIdPattern = /^[\x21-\x7e]{1,255}$/;

/** Told which client a request concerns as soon as that is known, so that the log can name it on a refusal too. */
export type NoteClient = (client: ClientRef) => void;

export async function findEnabledClient(server: Server, id: string): Promise<Client | undefined> {
  const client = clientIdPattern.test(id) ? await server.clients.find(id) : undefined;
  return client?.metadata.disabled ? undefined : client;
}

export function isSameClient(a: ClientRef, b: ClientRef): boolean {
  return a.id === b.id && a.generation === b.generation;
}

/** The client that a stored item belongs to, if it is still there, enabled and not registered anew. */
export async function findOwner(server: Server, ref: ClientRef): Promise<Client | undefined> {
  const client = await findEnabledClient(server, ref.id);
  return client && isSameClient(client.ref, ref) ? client : undefined;
}
