import type { AuthenticatedClient } from '../clients/authentication.ts';
import { isSameClient } from '../clients/lookup.ts';
import { OAuthError } from '../errors.ts';
import { type Parameters, required } from '../parameters.ts';
import type { Server } from '../server.ts';
import { parseCredential } from './credential.ts';

/** RFC 7009 2.1. A refresh token takes its whole grant with it; an access token goes alone. */
export async function revoke(server: Server, caller: AuthenticatedClient, parameters: Parameters): Promise<void> {
  const credential = parseCredential(required(parameters, 'token'));
  // RFC 7009 2.2: an invalid token is no error.
  if (!credential || credential.kind === 'code') return;
  const token = await server.tokens.find(credential.kind, credential.hash);
  if (!token) return;
  if (!isSameClient(token.client, caller.ref)) {
    throw new OAuthError('invalid_grant', 'The token belongs to another client, so it was not revoked');
  }
  if (credential.kind === 'refresh' && credential.grantId) await server.grants.revoke(credential.grantId, server.now());
  else await server.tokens.deleteAccessToken(credential.hash);
}
