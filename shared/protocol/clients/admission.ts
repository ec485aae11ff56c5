// The order in which a back-channel request is checked and its one-time values are spent.

import { endpoints } from '../../endpoints.ts';
import { featuresOf } from '../../features.ts';
import { type RefuseProof, verifyProof } from '../dpop/proof.ts';
import { OAuthError } from '../errors.ts';
import type { Client } from '../records.ts';
import type { SecretsKey, Server } from '../server.ts';
import { type ClientRequest, verifyCredentials } from './authentication.ts';

declare const authenticated: unique symbol;
/** A client that has done what its method asks. For a public client, that is only to name itself. */
export type AuthenticatedClient = Client & { readonly [authenticated]: true };

/** A check that changes nothing. */
type Inspect<Found> = (client: Client) => Found | Promise<Found>;

/** The only way from a request to its `AuthenticatedClient`. */
export interface Admission {
  /** The key of the request's DPoP proof, if it has one. */
  readonly jkt: string | undefined;
  admit(): Promise<AuthenticatedClient>;
  admitAfter<Found>(inspect: Inspect<Found>): Promise<[AuthenticatedClient, Found]>;
}

/** After these refusals, the client can mend the request and send it again. After any other, its assertion is spent. */
function isMendable({ code, alert }: OAuthError): boolean {
  return code === 'invalid_dpop_proof' || alert === 'key_mismatch' || code === 'invalid_authorization_details';
}

/** RFC 9449 5 */
const refuseProof: RefuseProof = (description, alert) => new OAuthError('invalid_dpop_proof', description, { alert });

/** Verifies the client's credentials and any DPoP proof. Neither is spent until the client is admitted. */
export async function authenticateClient(
  server: Server,
  secretsKey: SecretsKey,
  request: ClientRequest,
): Promise<Admission> {
  const { client, spendAssertion } = await verifyCredentials(server, secretsKey, request);
  const { proof: sent, endpoint } = request;
  const isHeeded = sent && endpoints[endpoint].takesProofs && featuresOf(server.tenant).dpop;
  const proof = isHeeded ? await verifyProof(server, client, sent, refuseProof) : undefined;

  async function admit(): Promise<AuthenticatedClient> {
    // One after the other, since a replayed proof is a bad proof, and must not cost the assertion.
    await proof?.spend();
    await spendAssertion?.();
    return client as AuthenticatedClient;
  }

  async function admitAfter<Found>(inspect: Inspect<Found>): Promise<[AuthenticatedClient, Found]> {
    let found: Found;
    try {
      found = await inspect(client);
    } catch (error) {
      if (!(error instanceof OAuthError && isMendable(error))) await spendAssertion?.();
      throw error;
    }
    return [await admit(), found];
  }

  return { jkt: proof?.jkt, admit, admitAfter };
}
