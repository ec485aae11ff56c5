// Dynamic client registration: RFC 7591.

import type { X509Certificate } from 'node:crypto';
import { endpointUrl } from '../../tenant/endpoints.ts';
import { expiryOf } from '../certificates/chain.ts';
import { subjectOf } from '../certificates/distinguished-name.ts';
import { thumbprint } from '../certificates/thumbprint.ts';
import { changeClient } from '../clients/changes.ts';
import { secretFor } from '../clients/client-secret.ts';
import { refuseMetadata, refuseSector } from '../clients/metadata.ts';
import { checkFitness, checkNotStopped } from '../clients/own-certificate.ts';
import { rootIdOf, trustFor } from '../clients/pins.ts';
import { checkSectorDocument } from '../clients/sector.ts';
import { credentialsOf } from '../clients/stops.ts';
import { presenterRuleOf, vouchingFrom } from '../clients/vouching.ts';
import { bearerToken } from '../input/bearer.ts';
import { OAuthError } from '../input/errors.ts';
import { isJsonObject, type JsonObject } from '../input/json.ts';
import { hash, newId, newSecret } from '../keys/secrets.ts';
import type { SecretsKey } from '../keys/server-keys.ts';
import type { Note } from '../state/audit.ts';
import { type ClientMetadata, ownMembersOf } from '../state/client-metadata.ts';
import type { ClientRecord, Registration } from '../state/client-records.ts';
import type { Server } from '../state/server.ts';
import { checkInitialToken, spendInitialToken } from './initial-token.ts';
import { requestedMetadata } from './requested-metadata.ts';
import { checkPresenter, type Statement, verifyStatement } from './software-statement.ts';

export interface Registrant {
  readonly certificate: X509Certificate;
  readonly authorization: string | undefined;
}

export function metadataBody(input: unknown): JsonObject {
  if (!isJsonObject(input)) throw refuseMetadata(['The body must be a JSON object']);
  return input;
}

/** The last checks of a registration or an update, and what is then known of the client. */
export async function attestation(
  server: Server,
  metadata: ClientMetadata,
  statement: Statement | undefined,
  certificate: X509Certificate,
  earlier?: Registration,
): Promise<Pick<Registration, 'certificate' | 'software_statement' | 'vouching'>> {
  if (statement) await checkPresenter(server, statement, metadata, certificate);
  // Only now, so that whoever has merely seen a statement can cause no fetch.
  await checkSectorDocument(server, metadata, refuseSector);
  const subject = subjectOf(certificate);
  const { paths } = trustFor(server, certificate);
  const roots = paths ? [...new Set(paths.map(rootIdOf))] : earlier?.vouching?.roots;
  const admitted_by =
    statement && presenterRuleOf(statement) !== 'listing'
      ? { ...credentialsOf(server, { certificate, isVouchedFor: true }), expires_at: expiryOf(certificate) }
      : undefined;
  return {
    certificate: { thumbprint: thumbprint(certificate), subject },
    software_statement: statement?.jwt,
    vouching: { ...vouchingFrom(metadata, statement, paths && subject), admitted_by, roots },
  };
}

/** RFC 7591 3.2.1 and RFC 7592 3 */
export function clientInformation(
  { tenant }: Server,
  { metadata, registration }: ClientRecord,
  registration_access_token: string,
  client_secret: string | undefined,
): JsonObject {
  const { client_id } = metadata;
  return {
    client_id,
    client_id_issued_at: registration?.issued_at,
    ...(client_secret && { client_secret, client_secret_expires_at: 0 }),
    registration_access_token,
    registration_client_uri: `${endpointUrl(tenant.mtlsOrigin, 'registration')}?${new URLSearchParams({ client_id })}`,
    ...ownMembersOf(metadata),
    software_statement: registration?.software_statement,
  };
}

/** RFC 7591 3.1. Whichever of a statement and an initial access token is sent must be good, and one must be sent. */
export async function register(
  server: Server,
  secretsKey: SecretsKey,
  { certificate, authorization }: Registrant,
  input: unknown,
  note: Note,
): Promise<JsonObject> {
  checkFitness(server, certificate);
  checkNotStopped(server, certificate);
  const body = metadataBody(input);
  const hasStatement = Boolean(body.software_statement);
  const wanted = 'a software_statement in the body, or an initial access token';
  const initialToken = authorization || !hasStatement ? bearerToken(authorization, server.tenant.issuer, wanted) : '';
  if (initialToken) await checkInitialToken(server, initialToken);
  const statement = hasStatement ? await verifyStatement(server, body.software_statement) : undefined;

  const metadata = requestedMetadata(server, statement?.clientId ?? newId(), body, statement);
  note({ client_id: metadata.client_id });
  const attested = await attestation(server, metadata, statement, certificate);

  const token = newSecret();
  const registration = { token_hash: hash(token), issued_at: server.now(), ...attested };
  const record = await changeClient(server, metadata.client_id, async (current) => {
    if (current) {
      throw new OAuthError(
        'unapproved_software_statement',
        `This software is already registered, as ${current.ref.id}; if its token is lost, ask the bank to delete it`,
      );
    }
    const secret = await secretFor(secretsKey, metadata, undefined);
    // Last, so that a refused registration does not cost the token.
    if (initialToken) await spendInitialToken(server, initialToken);
    return { metadata, registration, ...secret };
  });
  return clientInformation(server, record, token, record.client_secret);
}
