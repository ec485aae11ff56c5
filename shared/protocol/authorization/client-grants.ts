// Revoking all that one client holds.

import { existing } from '../clients/changes.ts';
import { isSameClient } from '../clients/lookup.ts';
import type { RevokedGrants } from '../input/admin-types.ts';
import type { Grant } from '../state/grant-records.ts';
import type { Server } from '../state/server.ts';
import { together } from '../state/together.ts';
import { isRevokedWithClient, revokeGrant } from '../tokens/grant-revocation.ts';
import { pageOf } from './grants.ts';

/** Marks one page of the grants that were revoked or deleted with their client, so that their data is dropped in time. */
export async function sweepGrants(server: Server, clientId: string, after: string | undefined): Promise<RevokedGrants> {
  const { grants, next } = await pageOf(server, { client_id: clientId }, after);
  // After the page, so that no grant in it can be of a client that is newer than this one.
  const client = await server.clients.read(clientId);
  if (grants.length === 0 && !after && !next) existing(client);
  const isGone = (grant: Grant): boolean => !client || !isSameClient(client.ref, grant.client);
  const revoked = grants.filter((grant) => isGone(grant) || (client && isRevokedWithClient(client, grant)));
  const unmarked = revoked.filter(({ kept_until }) => kept_until === undefined);
  await together(unmarked.map((grant) => revokeGrant(server, grant, isGone(grant) ? undefined : client?.revoked_at)));
  return { revoked: revoked.map(({ id }) => id), next };
}

/** One write ends them, however many there are. The sweep that it begins only tidies up. */
export async function revokeClientGrants(server: Server, clientId: string): Promise<RevokedGrants> {
  await server.clients.revokeAll(clientId, server.exactNow());
  await server.stops.announce();
  return sweepGrants(server, clientId, undefined);
}
