// Removing what the server holds about one customer.

import type { Server } from '../state/server.ts';
import { together } from '../state/together.ts';

async function eraseGrant(server: Server, id: string, subject: string): Promise<void> {
  const { id_hash, request_uri_hash } = (await server.grants.find(id))?.interaction ?? {};
  // First, since only the grant leads to them.
  await together([
    id_hash && server.interactions.delete(id_hash),
    request_uri_hash && server.pushedRequests.delete(request_uri_hash),
  ]);
  await server.grants.erase(id, subject, server.now());
}

/** Returns the ids of the grants. After a failure, a repeat goes on with those that are left. */
export async function eraseCustomer(server: Server, subject: string): Promise<string[]> {
  // It stays, under a hash, so that no sign-in which is under way can end in a working grant.
  await server.grants.withdraw({ subject }, server.exactNow());
  const erased: string[] = [];
  let after: string | undefined;
  do {
    const { ids, next } = await server.grants.list({ subject }, after);
    await together(ids.map((id) => eraseGrant(server, id, subject)));
    erased.push(...ids);
    after = next;
  } while (after !== undefined);
  await server.pseudonyms.unlinkAll(subject);
  return erased;
}
