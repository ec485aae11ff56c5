// What an access token is bound to.

import type { X509Certificate } from 'node:crypto';
import type { JWK } from 'jose';
import type { Thumbprints } from '../certificates/thumbprint.ts';
import { thumbprintsOf } from '../clients/blocklist.ts';
import { checkFitness, listedCertificates } from '../clients/own-certificate.ts';
import { bindingsOf } from '../clients/profile-rules.ts';
import { checkStillVouched, restsOn } from '../clients/still-vouched.ts';
import { credentialsOf } from '../clients/stops.ts';
import { OAuthError } from '../input/errors.ts';
import type { Client } from '../state/client-records.ts';
import type { ValidatedRequest } from '../state/flow-records.ts';
import type { Binding } from '../state/grant-records.ts';
import type { Server } from '../state/server.ts';

/** What a caller has proved that it holds: a certificate's key, a DPoP key, both or neither. */
export interface Held {
  readonly certificate: X509Certificate | undefined;
  readonly jkt: string | undefined;
}

/** RFC 8705 3.1 */
function toCertificate([thumbprint, ...twins]: Thumbprints): Binding {
  return { cnf: { 'x5t#S256': thumbprint }, twins };
}

/** RFC 9449 5 and 6.2 */
export function tokenTypeOf({ cnf }: Binding): 'Bearer' | 'DPoP' {
  return cnf?.jkt ? 'DPoP' : 'Bearer';
}

/** FAPI Advanced 5.2.2-5 and FAPI 2 5.3.2.1-4: for an access token from the token endpoint. */
export function bindingFor(server: Server, { metadata }: Client, { certificate, jkt }: Held): Binding {
  const allowed = bindingsOf(metadata);
  // A thief who authenticated with a stolen certificate must lose the token when that is blocked.
  if (jkt && allowed.includes('dpop')) return { cnf: { jkt }, twins: certificate && thumbprintsOf(certificate) };
  if (allowed.includes('none')) return {};
  // RFC 9449 5.2
  if (!allowed.includes('certificate')) {
    throw new OAuthError('invalid_dpop_proof', 'Tokens are bound to a DPoP key; send a proof in the DPoP header');
  }
  if (certificate) {
    checkFitness(server, certificate);
    return toCertificate(thumbprintsOf(certificate));
  }
  const orProof = allowed.includes('dpop') ? ', or else send a DPoP proof' : '';
  throw new OAuthError(
    'invalid_request',
    `Tokens are bound to a certificate; present one, at ${server.tenant.mtlsOrigin}${orProof}`,
  );
}

/**
 * FAPI Read and Write 5.2.2-5: the browser presents no certificate, so there must be no doubt which one is meant.
 * There is none for a client whose tokens are bound to the key in `dpop_jkt`.
 */
export async function frontChannelCertificate(
  server: Server,
  client: Client,
  signer: JWK | undefined,
): Promise<Pick<ValidatedRequest, 'token_certificate' | 'token_credentials'>> {
  // This token needs no client authentication, which is where a withdrawal would otherwise show.
  await checkStillVouched(server, client, undefined, 'unauthorized_client');
  const used = { signer, more: restsOn(server, client, undefined) };
  if (!bindingsOf(client.metadata).includes('certificate')) return { token_credentials: credentialsOf(server, used) };
  const [only, ...others] = await listedCertificates(server, client);
  if (only !== undefined && others.length === 0) {
    return {
      token_certificate: thumbprintsOf(only),
      token_credentials: credentialsOf(server, { ...used, certificate: only }),
    };
  }
  throw new OAuthError(
    'invalid_request',
    `An access token in the response is bound to the client's one certificate, but its key set has ${only ? 'several' : 'none'} in x5c`,
  );
}

/** For the access token in an authorization response. Nothing, where the response has none. */
export function frontChannelBinding({
  response_type,
  token_certificate,
  token_credentials,
  dpop_jkt,
}: ValidatedRequest): Binding | undefined {
  if (token_certificate) return { ...toCertificate(token_certificate), obtained_with: token_credentials };
  return dpop_jkt && response_type.endsWith(' token')
    ? { cnf: { jkt: dpop_jkt }, obtained_with: token_credentials }
    : undefined;
}
