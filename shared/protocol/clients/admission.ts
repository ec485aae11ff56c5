// The order in which a back-channel request is checked and its one-time values are spent.

import { endpoints } from '../../tenant/endpoints.ts';
import { featuresOf } from '../../tenant/features.ts';
import { type Proof, type RefuseProof, verifyProof } from '../dpop/proof.ts';
import { OAuthError } from '../input/errors.ts';
import type { SecretsKey } from '../keys/server-keys.ts';
import type { Client } from '../state/client-records.ts';
import type { Server } from '../state/server.ts';
import type { Credentials, Stops } from '../state/stop-records.ts';
import { together } from '../state/together.ts';
import { type Claimant, type ClientRequest, verifyCredentials } from './authentication.ts';
import { profileOf } from './profile-rules.ts';
import { rateOf } from './rates.ts';
import { restsOn } from './still-vouched.ts';
import { credentialsOf, hasStops } from './stops.ts';

declare const authenticated: unique symbol;
/** A client that has done what its method asks. For a public client, that is only to name itself. */
export type AuthenticatedClient = Client & { readonly [authenticated]: true };

/** Work that is safe to do for a replay: it spends no KMS quota, and what it stores is small and opens nothing yet. */
type Prepare<Found> = (client: Client) => Promise<Found>;

/** Whether the request is outside the client's rate. */
type IsExempt = (client: Client) => boolean;

/** The only way from a request to its `AuthenticatedClient`. */
export interface Admission {
  /** The key of the request's DPoP proof, if it has one. */
  readonly jkt: string | undefined;
  credentials(): Credentials;
  /**
   * Spends the assertion and the proof in the same round trip as `prepare`, whose result waits for both. After a stop,
   * `prepare` runs a second time.
   */
  admit<Found>(prepare: Prepare<Found>, isExempt?: IsExempt): Promise<[AuthenticatedClient, Found]>;
}

/** After these refusals, the client can mend the request and send it again. After any other, its assertion is spent. */
function isMendable(error: unknown): boolean {
  if (!(error instanceof OAuthError)) return false;
  const { code, alert } = error;
  return code === 'invalid_dpop_proof' || alert === 'key_mismatch' || code === 'invalid_authorization_details';
}

/** RFC 9449 5 */
const refuseProof: RefuseProof = (description, alert) => new OAuthError('invalid_dpop_proof', description, { alert });

interface Verified extends Claimant {
  readonly proof: Proof | undefined;
  /** The stops that it was held against. */
  readonly under: Stops;
}

async function verify(server: Server, secretsKey: SecretsKey, request: ClientRequest): Promise<Verified> {
  const { client, assertion } = await verifyCredentials(server, secretsKey, request);
  const { proof: sent, endpoint } = request;
  const isHeeded = sent && endpoints[endpoint].takesProofs && featuresOf(server.tenant).dpop;
  const proof = isHeeded ? await verifyProof(server, profileOf(client.metadata), sent, refuseProof) : undefined;
  return { client, assertion, proof, under: server.stops.known() };
}

/** A refused request would never come to read that its key has been unblocked, or that a fresh list has come. */
async function verifyOrLookAgain(server: Server, secretsKey: SecretsKey, request: ClientRequest): Promise<Verified> {
  try {
    return await verify(server, secretsKey, request);
  } catch (error) {
    const under = server.stops.known();
    if (hasStops(server)) await server.stops.refresh();
    if (server.stops.known() === under) throw error;
    return verify(server, secretsKey, request);
  }
}

/** Verifies the client's credentials and any DPoP proof. Neither is spent until the client is admitted. */
export async function authenticateClient(
  server: Server,
  secretsKey: SecretsKey,
  request: ClientRequest,
): Promise<Admission> {
  const { client, assertion, proof, under } = await verifyOrLookAgain(server, secretsKey, request);

  /** The client as it is now, if anything has been stopped since this instance last looked. */
  async function verifyAfterStop(): Promise<Client | undefined> {
    await server.stops.refresh();
    return server.stops.known() === under ? undefined : (await verify(server, secretsKey, request)).client;
  }

  async function admit<Found>(prepare: Prepare<Found>, isExempt?: IsExempt): Promise<[AuthenticatedClient, Found]> {
    const rate = isExempt?.(client) ? undefined : rateOf(server, client, request.endpoint);
    const authenticating = assertion?.spend();
    let isCounted = true;
    try {
      const checks = [proof?.spend(), authenticating, rate?.confirm(), verifyAfterStop()] as const;
      const preparing = prepare(client);
      const [, , , current] = await together([...checks, Promise.allSettled([preparing])]);
      return [(current ?? client) as AuthenticatedClient, await (current ? prepare(current) : preparing)];
    } catch (error) {
      const [authentication] = await Promise.allSettled([authenticating]);
      // Whoever has seen a request can send it again, so it counts only if that is now ruled out.
      isCounted = authentication.status === 'fulfilled' && !isMendable(error);
      if (isMendable(error)) await together([proof?.undo(), assertion?.undo()]);
      throw error;
    } finally {
      if (isCounted) rate?.count();
    }
  }

  const used = {
    certificate: request.certificate,
    isVouchedFor:
      client.metadata.token_endpoint_auth_method === 'tls_client_auth' ||
      client.registration?.vouching?.admitted_by !== undefined,
    signer: assertion?.signer,
    proofKeyId: proof?.keyId,
  };
  return {
    jkt: proof?.jkt,
    credentials: () => credentialsOf(server, { ...used, more: restsOn(server, client, request.certificate) }),
    admit,
  };
}
