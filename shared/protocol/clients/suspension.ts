// The bank's own stop of one client. It needs none of the client's metadata, so nothing in that can get in its way.

import type { ClientStanding } from '../input/admin-types.ts';
import { OAuthError } from '../input/errors.ts';
import type { Server } from '../state/server.ts';
import { untilLanded } from '../state/until-landed.ts';
import { existing } from './changes.ts';
import { isEnabled } from './lookup.ts';

export async function suspendClient(server: Server, client_id: string): Promise<ClientStanding> {
  const { clients, exactNow } = server;
  // The write also fails where a later suspension is there already.
  await untilLanded(
    'this client',
    async () => (await clients.suspend(client_id, exactNow())) || existing(await clients.read(client_id)).suspended_at,
  );
  await server.stops.announce();
  return { client_id, suspended: true, enabled: false };
}

export async function reinstateClient(server: Server, client_id: string): Promise<ClientStanding> {
  const client = existing(await server.clients.read(client_id));
  if (!(await server.clients.reinstate(client))) {
    throw new OAuthError('conflict', 'Someone has just disabled or deleted this client, so it was not enabled');
  }
  await server.stops.announce();
  return { client_id, suspended: false, enabled: isEnabled(server, { ...client, suspended_at: undefined }) };
}
