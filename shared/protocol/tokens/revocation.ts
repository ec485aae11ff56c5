import type { AuthenticatedClient } from '../clients/admission.ts';
import type { ClientRequest } from '../clients/authentication.ts';
import { isSameClient } from '../clients/lookup.ts';
import { OAuthError } from '../errors.ts';
import { required } from '../parameters.ts';
import type { Server } from '../server.ts';
import { parseCredential } from './credential.ts';

/** RFC 7009 2.1. A refresh token takes its whole grant with it; an access token goes alone. */
export async function revoke(
  server: Server,
  caller: AuthenticatedClient,
  { parameters, note }: ClientRequest,
): Promise<void> {
  const credential = parseCredential(required(parameters, 'token'));
  // RFC 7009 2.2: an invalid token is no error.
  if (!credential || credential.kind === 'code') return;
  const token = await server.tokens.find(credential.kind, credential.hash);
  if (!token) return;
  if (!isSameClient(token.client, caller.ref)) {
    throw new OAuthError('invalid_grant', 'The token belongs to another client, so it was not revoked');
  }
  const { kind, grantId } = credential;
  note({ grant_id: grantId });
  if (kind === 'access' || !grantId) return server.tokens.deleteAccessToken(credential.hash);
  await server.grants.revoke(grantId, server.now());
  note({ revoked: [grantId] });
}
