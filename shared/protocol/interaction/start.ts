import { getsRefreshTokens } from '../clients/profile-rules.ts';
import { namingOf } from '../clients/vouching.ts';
import { hash } from '../keys/secrets.ts';
import type { Client } from '../state/client-records.ts';
import type { ValidatedRequest } from '../state/flow-records.ts';
import type { Server } from '../state/server.ts';
import { type Handle, newFlow } from './browser-flow.ts';

export async function startInteraction(
  server: Server,
  client: Client,
  request: ValidatedRequest,
  requestUriHash?: string,
): Promise<Handle> {
  const { metadata } = client;
  const { handle, record } = newFlow(server);
  await server.interactions.add(hash(handle.id), {
    ...record,
    request,
    ...namingOf(server.tenant, client),
    policy_uri: metadata.policy_uri,
    tos_uri: metadata.tos_uri,
    renewable_for: getsRefreshTokens(metadata) ? server.tenant.lifetimes.grant : undefined,
    exact_start: server.exactNow(),
    request_uri_hash: requestUriHash,
  });
  return handle;
}
