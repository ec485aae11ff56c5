// Removing what the server holds about one customer.

import type { NewGrant } from '../state/grant-records.ts';
import type { Server } from '../state/server.ts';
import { together } from '../state/together.ts';

export async function eraseGrant(
  server: Server,
  { id, subject, interaction }: Pick<NewGrant, 'id' | 'subject' | 'interaction'>,
): Promise<void> {
  const { id_hash, request_uri_hash } = interaction ?? {};
  const now = server.now();
  // First, since only the grant leads to them.
  await together([
    id_hash && server.interactions.erase(id_hash, now),
    request_uri_hash && server.pushedRequests.erase(request_uri_hash, now),
  ]);
  await server.grants.erase(id, subject, now);
}

/** Returns the ids of the grants. After a failure, a repeat goes on with those that are left. */
export async function eraseCustomer(server: Server, subject: string): Promise<string[]> {
  const at = server.exactNow();
  // It stays, under a hash, so that no sign-in which is under way can end in a working grant.
  await server.grants.withdraw({ subject }, at);
  const erased: string[] = [];
  let after: string | undefined;
  do {
    const { ids, next } = await server.grants.list({ subject }, after);
    await together(ids.map(async (id) => eraseGrant(server, (await server.grants.find(id)) ?? { id, subject })));
    erased.push(...ids);
    after = next;
  } while (after !== undefined);
  await server.pseudonyms.unlinkAll(subject, at);
  return erased;
}
