import type { Admission } from '../clients/admission.ts';
import type { ClientRequest } from '../clients/authentication.ts';
import { isSameClient } from '../clients/lookup.ts';
import { OAuthError } from '../errors.ts';
import { required } from '../parameters.ts';
import type { Server } from '../server.ts';
import { parseCredential } from './credential.ts';

/** RFC 7009 2.1. A refresh token takes its whole grant with it; an access token goes alone. */
export async function revoke(server: Server, admission: Admission, { parameters, note }: ClientRequest): Promise<void> {
  const credential = parseCredential(parameters.get('token') ?? '');
  const [caller, token] = await admission.admit(async () => {
    required(parameters, 'token');
    return credential && credential.kind !== 'code' ? server.tokens.find(credential.kind, credential.hash) : undefined;
  });
  // RFC 7009 2.2: an invalid token is no error.
  if (!credential || !token) return;
  if (!isSameClient(token.client, caller.ref)) {
    throw new OAuthError('invalid_grant', 'The token belongs to another client, so it was not revoked');
  }
  const { kind, grantId } = credential;
  note({ grant_id: grantId });
  if (kind === 'access' || !grantId) return server.tokens.revokeAccessToken(credential.hash, server.now());
  await server.grants.revoke(grantId, server.now());
  note({ revoked: [grantId] });
}
