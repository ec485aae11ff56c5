// How we authenticate at the upstream provider: OpenID Connect Core 9.

import * as oauth from 'oauth4webapi';
import type { UpstreamLogin } from '../../tenant/tenant.ts';
import { assertionType } from '../clients/assertion.ts';
import { newId } from '../keys/secrets.ts';
import type { SigningKeys } from '../keys/server-keys.ts';
import type { Server } from '../state/server.ts';
import type { Provider } from './upstream-provider.ts';

/** A function is told only of the one that it needs, so neither is asked for sooner. */
export interface Credentials {
  signingKeys(header: { readonly sendKid: boolean }): SigningKeys;
  secretAt(arn: string): () => Promise<string>;
}

const assertionLifetime = 60;

export function upstreamAuthentication(
  server: Server,
  login: UpstreamLogin,
  credentials: Credentials,
): Provider['authenticationAt'] {
  const { clientAuthentication: settings, clientId } = login;
  if (settings.method !== 'private_key_jwt') {
    const readSecret = credentials.secretAt(settings.secretArn);
    const method = settings.method === 'client_secret_basic' ? oauth.ClientSecretBasic : oauth.ClientSecretPost;
    return () =>
      async (...request) =>
        method(await readSecret())(...request);
  }
  // The library signs only with a key that it holds, and ours are in KMS.
  let keys: SigningKeys | undefined;
  return (endpoint) => async (metadata, _client, body) => {
    keys ??= credentials.signingKeys(settings);
    const iat = server.now();
    // RFC 9126 2 has a provider take any of the three, but some take only one.
    const aud = metadata[settings.audience === 'endpoint' ? endpoint : settings.audience];
    const claims = { iss: clientId, sub: clientId, aud, jti: newId(), iat, exp: iat + assertionLifetime };
    body.set('client_id', clientId);
    body.set('client_assertion_type', assertionType);
    body.set('client_assertion', await keys.signJwt(settings.alg, claims));
  };
}
