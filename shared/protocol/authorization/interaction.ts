import { getsRefreshTokens } from '../clients/traits.ts';
import { type Handle, newErrand } from '../login/errand.ts';
import type { Client, ValidatedRequest } from '../records.ts';
import { hash } from '../secrets.ts';
import type { Server } from '../server.ts';

export async function startInteraction(
  server: Server,
  { metadata }: Client,
  request: ValidatedRequest,
  requestUriHash?: string,
): Promise<Handle> {
  const { handle, record } = newErrand(server);
  await server.interactions.add(hash(handle.id), {
    ...record,
    request,
    client_name: metadata.client_name ?? metadata.client_id,
    policy_uri: metadata.policy_uri,
    tos_uri: metadata.tos_uri,
    renewable_for: getsRefreshTokens(metadata) ? server.tenant.lifetimes.grant : undefined,
    exact_start: server.exactNow(),
    request_uri_hash: requestUriHash,
  });
  return handle;
}
