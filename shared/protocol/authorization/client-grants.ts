// Revoking all that one client holds.

import { existing } from '../clients/changes.ts';
import type { Server } from '../state/server.ts';
import { together } from '../state/together.ts';
import { isRevokedWithClient, revokeGrant } from '../tokens/grant-revocation.ts';
import { pageOf } from './grants.ts';

export interface Swept {
  readonly revoked: string[];
  /** Present while there is another page. */
  readonly next?: string;
}

/** Marks one page of the grants that are revoked with their client, so that their data is dropped in time. */
export async function sweepGrants(server: Server, clientId: string, after: string | undefined): Promise<Swept> {
  const [found, { grants, next }] = await together([
    server.clients.read(clientId),
    pageOf(server, { client_id: clientId }, after),
  ]);
  const client = existing(found);
  const revoked = grants.filter((grant) => isRevokedWithClient(client, grant));
  const unmarked = revoked.filter(({ kept_until }) => kept_until === undefined);
  await together(unmarked.map((grant) => revokeGrant(server, grant, client.revoked_at)));
  return { revoked: revoked.map(({ id }) => id), next };
}

/** One write ends them, however many there are. The sweep that it begins only tidies up. */
export async function revokeClientGrants(server: Server, clientId: string): Promise<Swept> {
  await server.clients.revokeAll(clientId, server.exactNow());
  await server.stops.announce();
  return sweepGrants(server, clientId, undefined);
}
