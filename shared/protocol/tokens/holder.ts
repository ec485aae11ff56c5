// Who must present a code or a refresh token, beyond being its client.

import { thumbprintsIn } from '../certificates/thumbprint.ts';
import { searchClientKeys } from '../clients/client-keys.ts';
import { isPublic, profileOf } from '../clients/profile-rules.ts';
import { OAuthError } from '../input/errors.ts';
import type { Client } from '../state/client-records.ts';
import type { Binding } from '../state/grant-records.ts';
import type { Server } from '../state/server.ts';
import type { TokenRequest } from './issuance.ts';

/**
 * FAPI Read and Write 5.2.2-5 and 8.3.2: a phished assertion must not work with the phisher's certificate. A client
 * that lists certificates presents one of them. One that lists none refreshes with the certificate that it began with.
 */
export async function checkCertificateHolder(
  server: Server,
  { client, binding }: TokenRequest,
  { cnf }: Binding = {},
): Promise<void> {
  const { metadata } = client;
  // With the other methods, the certificate is what the client has just authenticated with, or else it has a DPoP key.
  if (!profileOf(metadata).holderOfKey || metadata.token_endpoint_auth_method !== 'private_key_jwt') return;
  const presented = binding.cnf?.['x5t#S256'];
  const isHolder = await searchClientKeys(server, client, (keySet) => {
    const listed = thumbprintsIn(keySet);
    // A list whose keys were all left out is still a list.
    const hasList = listed.length > 0 || keySet.leftOut?.some(({ listsCertificate }) => listsCertificate);
    const accepted = hasList ? listed : [cnf?.['x5t#S256'] ?? presented];
    return accepted.some((each) => each === presented) || undefined;
  });
  if (!isHolder) {
    throw new OAuthError(
      'invalid_grant',
      "The grant is bound to the client's certificate; present that one, or one that its key set has in x5c",
      { alert: 'certificate_mismatch' },
    );
  }
}

/**
 * Nothing, where the client can have no refresh token: we do not rotate them, so a public client's would serve whoever
 * stole it unless it has a key (RFC 9700 4.14.2). A confidential client's is not bound to its DPoP key (RFC 9449 5).
 */
export function refreshBindingFor({ client: { metadata }, binding }: TokenRequest): Binding | undefined {
  if (isPublic(metadata)) return binding.cnf?.jkt ? binding : undefined;
  return profileOf(metadata).holderOfKey ? binding : {};
}

/** RFC 9449 5. The client may have been made public, or confidential, since the token was issued. */
export function checkRefreshKey(client: Client, { cnf }: Binding, jkt: string | undefined): void {
  if (cnf?.jkt === undefined && isPublic(client.metadata)) {
    throw new OAuthError('invalid_grant', 'A public client can use only a refresh token that is bound to a DPoP key');
  }
  if (cnf?.jkt !== undefined && cnf.jkt !== jkt) {
    throw new OAuthError(
      'invalid_grant',
      'The refresh token is bound to a DPoP key; send a proof that is signed with it',
      {
        alert: 'key_mismatch',
      },
    );
  }
}
