import type { X509Certificate } from 'node:crypto';
import type { EndpointName } from '../../endpoints.ts';
import { OAuthError } from '../errors.ts';
import type { Parameters } from '../parameters.ts';
import type { Client } from '../records.ts';
import type { Server } from '../server.ts';
import { assertionIn, verifyAssertion } from './assertion.ts';
import { distrustOf } from './certificate.ts';
import { isSameName, parseDistinguishedName, subjectOf } from './distinguished-name.ts';
import { findEnabledClient, type NoteClient } from './lookup.ts';

/** A back-channel request. The TLS handshake has proved that the caller holds the certificate's key. */
export interface ClientRequest {
  readonly parameters: Parameters;
  readonly certificate: X509Certificate | undefined;
  readonly authorization: string | undefined;
}

declare const authenticated: unique symbol;
export type AuthenticatedClient = Client & { readonly [authenticated]: true };

/** FAPI Advanced 5.2.2-14: by the one method that the client registered. */
export async function authenticateClient(
  server: Server,
  request: ClientRequest,
  endpoint: EndpointName,
  note: NoteClient,
): Promise<AuthenticatedClient> {
  const { parameters } = request;
  const usesBasic = /^basic /i.test(request.authorization ?? '');
  if (usesBasic || parameters.has('client_secret')) {
    throw new OAuthError('invalid_client', 'Client secrets are not accepted; use private_key_jwt or tls_client_auth', {
      // RFC 6749 5.2
      headers: usesBasic ? { 'www-authenticate': `Basic realm="${server.tenant.issuer}"` } : {},
    });
  }
  const assertion = assertionIn(parameters);
  const clientId = assertion?.clientId ?? parameters.get('client_id');
  if (clientId === undefined) {
    throw new OAuthError('invalid_client', 'Send a client_assertion, or a client_id with a client certificate');
  }
  const client = await findEnabledClient(server, clientId);
  if (!client) throw new OAuthError('invalid_client', 'The client is unknown or disabled');
  note(client.ref);

  switch (client.metadata.token_endpoint_auth_method) {
    case 'private_key_jwt':
      if (!assertion)
        throw new OAuthError('invalid_client', 'The client uses private_key_jwt; send a client_assertion');
      await verifyAssertion(server, client, assertion, endpoint);
      return client as AuthenticatedClient;
    case 'tls_client_auth':
      if (assertion)
        throw new OAuthError('invalid_client', 'The client uses tls_client_auth; send no client_assertion');
      verifyCertificate(server, client, request.certificate);
      return client as AuthenticatedClient;
  }
}

/** RFC 8705 2.1 */
function verifyCertificate(server: Server, client: Client, certificate: X509Certificate | undefined): void {
  if (!certificate) {
    throw new OAuthError('invalid_client', `Present the client certificate, at ${server.tenant.mtlsOrigin}`);
  }
  const distrust = distrustOf(certificate, server.tenant.truststore, server.now());
  if (distrust) throw new OAuthError('invalid_client', `The client certificate ${distrust}`);
  const registered = client.metadata.tls_client_auth_subject_dn;
  if (!registered || !isSameName(subjectOf(certificate), parseDistinguishedName(registered))) {
    throw new OAuthError(
      'invalid_client',
      "The client certificate's subject is not the registered tls_client_auth_subject_dn; the order of RDNs counts",
    );
  }
}
