import { OAuthError, type Refuse } from '../input/errors.ts';
import type { PickKey } from '../keys/key-sets.ts';
import type { ClientRecord } from '../state/client-records.ts';
import type { Server } from '../state/server.ts';

export function searchClientKeys<Found>(
  server: Server,
  { metadata }: ClientRecord,
  pick: PickKey<Found>,
  refuse: Refuse = (reason) => new OAuthError('invalid_client', `The client's jwks_uri ${reason}`),
): Promise<Found | undefined> {
  return server.keySets.search(`client ${metadata.client_id}`, metadata, pick, refuse);
}
