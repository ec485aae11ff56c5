// How we authenticate at the upstream provider's token endpoint: OpenID Connect Core 9.

import * as oauth from 'oauth4webapi';
import type { UpstreamLogin } from '../../tenant/tenant.ts';
import { assertionType } from '../clients/assertion.ts';
import { newId } from '../keys/secrets.ts';
import type { SigningKeys } from '../keys/server-keys.ts';
import type { Server } from '../state/server.ts';

/** A function is told only of the one that it needs, so neither is asked for sooner. */
export interface Credentials {
  signingKeys(): SigningKeys;
  secretAt(arn: string): () => Promise<string>;
}

const assertionLifetime = 60;

export function upstreamAuthentication(
  server: Server,
  login: UpstreamLogin,
  credentials: Credentials,
): oauth.ClientAuth {
  const { clientAuthentication: settings, clientId } = login;
  if (settings.method !== 'private_key_jwt') {
    const readSecret = credentials.secretAt(settings.secretArn);
    const method = settings.method === 'client_secret_basic' ? oauth.ClientSecretBasic : oauth.ClientSecretPost;
    return async (...request) => method(await readSecret())(...request);
  }
  // The library signs only with a key that it holds, and ours are in KMS.
  let keys: SigningKeys | undefined;
  return async (metadata, _client, body) => {
    keys ??= credentials.signingKeys();
    const iat = server.now();
    const aud = metadata[settings.audience];
    const claims = { iss: clientId, sub: clientId, aud, jti: newId(), iat, exp: iat + assertionLifetime };
    body.set('client_id', clientId);
    body.set('client_assertion_type', assertionType);
    body.set('client_assertion', await keys.signJwt(settings.alg, claims));
  };
}
