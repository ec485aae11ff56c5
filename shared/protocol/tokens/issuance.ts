import type { AuthenticatedClient } from '../clients/admission.ts';
import { allowedDetails } from '../details/types.ts';
import type { AuthorizationDetail } from '../input/admin-types.ts';
import type { Parameters } from '../input/parameters.ts';
import { hash } from '../keys/secrets.ts';
import type { Client } from '../state/client-records.ts';
import type { Binding, NewGrant } from '../state/grant-records.ts';
import type { Server } from '../state/server.ts';
import { tokenTypeOf } from './binding.ts';

/** FAPI Baseline 5.2.2-21: under ten minutes. */
const longestUnbound = 540;

export interface TokenRequest {
  readonly client: AuthenticatedClient;
  readonly parameters: Parameters;
  /** For the access token. */
  readonly binding: Binding;
  /** The positions of the grant's details, where the access token is to have only those. */
  readonly details?: readonly number[];
}

/** RFC 6749 5.1 */
export interface TokenResponse {
  readonly access_token: string;
  readonly token_type: 'Bearer' | 'DPoP';
  readonly expires_in: number;
  /** Absent where authorization details are all that was granted. */
  readonly scope?: string;
  /** RFC 9396 7 */
  readonly authorization_details?: readonly AuthorizationDetail[];
  readonly refresh_token?: string;
  readonly id_token?: string;
}

export async function storeAccessToken(
  server: Server,
  { client, binding, details }: Pick<TokenRequest, 'binding' | 'details'> & { readonly client: Client },
  access_token: string,
  scopes: readonly string[],
  grant?: NewGrant,
): Promise<TokenResponse> {
  const issued_at = server.now();
  const lifetime = Math.min(server.tenant.lifetimes.accessToken, binding.cnf ? Infinity : longestUnbound);
  const expires_at = Math.min(issued_at + lifetime, grant?.expires_at ?? Infinity);
  await server.tokens.add('access', hash(access_token), {
    client: client.ref,
    scopes,
    // FAPI Advanced 5.2.2-5 and -6
    ...binding,
    details,
    issued_at,
    exact_issue: grant ? undefined : server.exactNow(),
    expires_at,
  });
  // FAPI Baseline 5.2.2-15
  return {
    access_token,
    token_type: tokenTypeOf(binding),
    expires_in: expires_at - issued_at,
    scope: scopes.join(' ') || undefined,
    authorization_details: allowedDetails(server.tenant, client, grant, details),
  };
}
