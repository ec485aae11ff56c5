import type { X509Certificate } from 'node:crypto';
import type { EndpointName } from '../../tenant/endpoints.ts';
import type { SentProof } from '../dpop/proof.ts';
import { OAuthError } from '../input/errors.ts';
import type { Parameters } from '../input/parameters.ts';
import type { SecretsKey } from '../keys/server-keys.ts';
import type { Note } from '../state/audit.ts';
import type { Client } from '../state/client-records.ts';
import type { Server } from '../state/server.ts';
import { type Assertion, assertionIn, type VerifiedAssertion, verifyAssertion } from './assertion.ts';
import { secretOf } from './client-secret.ts';
import { findEnabledClient } from './lookup.ts';
import { checkAdmissible, verifyIssuedCertificate, verifyListedCertificate } from './own-certificate.ts';
import { checkStillVouched } from './still-vouched.ts';

/** A back-channel request. The TLS handshake has proved that the caller holds the certificate's key. */
export interface ClientRequest {
  readonly endpoint: EndpointName;
  readonly parameters: Parameters;
  readonly certificate: X509Certificate | undefined;
  readonly authorization: string | undefined;
  readonly proof: SentProof | undefined;
  readonly note: Note;
}

/** A client that has done what its method asks, though its assertion may yet turn out a replay. */
export interface Claimant {
  readonly client: Client;
  readonly assertion?: VerifiedAssertion;
}

function refuse(description: string): OAuthError {
  return new OAuthError('invalid_client', description);
}

/** FAPI Baseline 5.2.2-4, FAPI Advanced 5.2.2-14 and FAPI 2 5.3.2.1-6: by the one method that the client registered. */
export async function verifyCredentials(
  server: Server,
  secretsKey: SecretsKey,
  request: ClientRequest,
): Promise<Claimant> {
  const { parameters, certificate, note } = request;
  const usesBasic = /^basic /i.test(request.authorization ?? '');
  if (usesBasic || parameters.has('client_secret')) {
    throw new OAuthError(
      'invalid_client',
      'Plain client secrets are not accepted; use the method that you registered',
      {
        // RFC 6749 5.2
        headers: usesBasic ? { 'www-authenticate': `Basic realm="${server.tenant.issuer}"` } : {},
      },
    );
  }
  const assertion = assertionIn(parameters);
  const clientId = assertion?.clientId ?? parameters.get('client_id');
  if (clientId === undefined) throw refuse('Send a client_assertion, or a client_id');
  const client = await findEnabledClient(server, clientId);
  if (!client) throw refuse('The client is unknown or disabled');
  note({ client_id: client.ref.id });
  if (certificate) checkAdmissible(server, client, certificate);
  const proved = await verifyMethod(server, secretsKey, client, request, assertion);
  // Last, since it may fetch.
  await checkStillVouched(server, client, certificate);
  return { client, assertion: proved };
}

async function verifyMethod(
  server: Server,
  secretsKey: SecretsKey,
  client: Client,
  { certificate, endpoint }: ClientRequest,
  assertion: Assertion | undefined,
): Promise<VerifiedAssertion | undefined> {
  const method = client.metadata.token_endpoint_auth_method;
  switch (method) {
    case 'private_key_jwt':
    case 'client_secret_jwt': {
      if (!assertion) throw refuse(`The client uses ${method}; send a client_assertion`);
      const secret = method === 'client_secret_jwt' ? () => secretOf(secretsKey, client) : undefined;
      return verifyAssertion(server, client, assertion, endpoint, secret);
    }
    case 'tls_client_auth':
    case 'self_signed_tls_client_auth':
      if (assertion) throw refuse(`The client uses ${method}; send no client_assertion`);
      if (!certificate) throw refuse(`Present the client certificate, at ${server.tenant.mtlsOrigin}`);
      if (method === 'tls_client_auth') verifyIssuedCertificate(server, client, certificate);
      else await verifyListedCertificate(server, client, certificate);
      return undefined;
    case 'none':
      if (assertion) throw refuse('The client is public; send no client_assertion');
      return undefined;
  }
}
