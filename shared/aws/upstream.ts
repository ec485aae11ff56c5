import { upstreamFetch } from '../outbound/upstream-fetch.ts';
import { type Credentials, upstreamAuthentication } from '../protocol/login/upstream-authentication.ts';
import { type Provider, upstreamProvider } from '../protocol/login/upstream-provider.ts';
import type { Server } from '../protocol/state/server.ts';
import { secretReader } from './secrets-manager.ts';
import { kmsSigningKeys } from './signing-keys.ts';

/** The tenant's upstream provider, with our credential from KMS or Secrets Manager. */
export function connectProvider(server: Server): Provider {
  const { tenant } = server;
  const { login } = tenant;
  if (login.type !== 'oidc') throw new Error('The tenant has no upstream provider');
  const credentials: Credentials = { signingKeys: (header) => kmsSigningKeys(tenant, header), secretAt: secretReader };
  return upstreamProvider(login, upstreamFetch(tenant, login), upstreamAuthentication(server, login, credentials));
}
