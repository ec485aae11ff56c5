// What it means for a grant to be revoked.

import { isSameClient } from '../clients/lookup.ts';
import type { Client } from '../state/client-records.ts';
import type { NewGrant } from '../state/grant-records.ts';
import type { Server } from '../state/server.ts';

export function keptUntil({ tenant }: Server, revokedAt: number): number {
  return Math.floor(revokedAt) + tenant.lifetimes.revokedGrant;
}

export function revokeGrant(
  server: Server,
  grant: Pick<NewGrant, 'id' | 'expires_at'>,
  at = server.now(),
): Promise<void> {
  return server.grants.revoke(grant, Math.floor(at), keptUntil(server, at));
}

/** Revoking by client is one mark on the client, which ends all that had begun by then. */
export function isRevokedSince({ revoked_at }: Client, began: number): boolean {
  return revoked_at !== undefined && began <= revoked_at;
}

export function isRevokedWithClient(client: Client, grant: NewGrant): boolean {
  // A thief must not outlast it by holding an interaction open.
  return (
    isSameClient(client.ref, grant.client) && isRevokedSince(client, grant.interaction?.exact_start ?? grant.created_at)
  );
}
