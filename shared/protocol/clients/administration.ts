import { isDeepStrictEqual } from 'node:util';
import * as v from 'valibot';
import { isJsonObject } from '../input/json.ts';
import { parseOrRefuse } from '../input/validation.ts';
import { hash, newSecret } from '../keys/secrets.ts';
import type { SecretsKey } from '../keys/server-keys.ts';
import { type ClientMetadata, ownMembersOf } from '../state/client-metadata.ts';
import type { Client, ClientRecord, Registration } from '../state/client-records.ts';
import type { Server } from '../state/server.ts';
import { changeClient } from './changes.ts';
import { secretFor } from './client-secret.ts';
import { parseClientMetadata, refuseMetadata, refuseSector } from './metadata.ts';
import { pinProblems } from './pins.ts';
import { checkSectorDocument, sectorOf } from './sector.ts';
import { vouchingOf } from './vouching.ts';

const weakSecret = 'must be 43 to 512 random printable ASCII characters; leave it out, and one is made';

// OpenID Connect Core 16.19. Randomness cannot be measured, but a word repeated to length can be told.
export const importedSecret = v.object({
  client_secret: v.optional(
    v.pipe(
      v.string(),
      v.check((secret) => /^[\x21-\x7e]{43,512}$/.test(secret) && new Set(secret).size >= 12, weakSecret),
    ),
  ),
});

export interface ClientUpdate {
  readonly metadata: ClientMetadata;
  /** The secret to put in place of any that the client has. */
  readonly secret: string | undefined;
  /** What was sent back of `clientView`'s addition. */
  readonly suspended: unknown;
}

/** What the admin API shows of a client. It takes that back. */
export type ClientView = ClientMetadata & { readonly suspended?: true };

export interface ClientPage {
  readonly clients: readonly ClientView[];
  readonly next?: string;
}

/** The answer to an update. */
export type StoredClient = ClientMetadata & { readonly client_secret?: string; readonly warnings?: readonly string[] };

export function clientView({ metadata, suspended_at }: Client): ClientView {
  return suspended_at === undefined ? metadata : { ...metadata, suspended: true };
}

/** What an operator sends: metadata, and perhaps the secret that a client brings from another server. */
export function parseClientUpdate(server: Server, input: unknown, wantsNewSecret: boolean): ClientUpdate {
  const { client_secret } = parseOrRefuse(importedSecret, input, refuseMetadata);
  const { client_secret: _, suspended, ...members } = isJsonObject(input) ? input : {};
  const metadata = parseClientMetadata(server.tenant, members);
  const problems = [...pinProblems(server, metadata)];
  if (problems.length > 0) throw refuseMetadata(problems);
  if (wantsNewSecret && client_secret) throw refuseMetadata(['client_secret: must be left out to get a new one']);
  const secret = wantsNewSecret ? newSecret() : client_secret;
  if (secret && metadata.token_endpoint_auth_method !== 'client_secret_jwt') {
    throw refuseMetadata(['client_secret: only a client that uses client_secret_jwt has one']);
  }
  return { metadata, secret, suspended };
}

/** What storing the update would do that its sender may not expect. It throws where it would fail to stop the client. */
function* warningsOf({ metadata, suspended }: ClientUpdate, current: Client | undefined): Generator<string> {
  if (current?.suspended_at !== undefined) yield 'the client stays disabled until clients enable lifts that';
  else if (suspended) throw refuseMetadata(['suspended: cannot be set here; leave it out, and use clients disable']);
  const before = current?.metadata;
  if (before?.disabled && !metadata.disabled) yield 'this clears disabled; no put undoes clients disable';
  const unblocked = before?.blocked_certificates?.filter((each) => !metadata.blocked_certificates?.includes(each));
  if (unblocked?.length) {
    yield `this clears ${unblocked.length} of its blocked_certificates; no put undoes certificates block`;
  }
  if (before?.certificate_authorities && !metadata.certificate_authorities) {
    yield 'this clears certificate_authorities, so the client is no longer pinned to them';
  }
  if (before && sectorOf(before) && sectorOf(before) !== sectorOf(metadata)) {
    yield 'this changes its pairwise sector or subject_type, so new grants name each customer differently';
  }
}

/** Whether the sector's document has already vouched for all that the update asks of it. */
function staysInSector(
  before: ClientMetadata,
  { subject_type, sector_identifier_uri, redirect_uris }: ClientMetadata,
): boolean {
  const isSame = before.subject_type === subject_type && before.sector_identifier_uri === sector_identifier_uri;
  return isSame && redirect_uris.every((uri) => before.redirect_uris.includes(uri));
}

/** The checks that depend on the stored client. Returns the warnings. */
export async function checkUpdate(
  server: Server,
  update: ClientUpdate,
  current: Client | undefined,
): Promise<string[]> {
  // Not again, or a client could keep the bank from limiting it, by taking its document down.
  const isChecked = current && staysInSector(current.metadata, update.metadata);
  if (!isChecked) await checkSectorDocument(server, update.metadata, refuseSector);
  return [...warningsOf(update, current)];
}

/** A client that registered itself must not be able to undo what the bank has changed. */
function registrationAfter(server: Server, client: Client, changed: ClientMetadata): Registration | undefined {
  const { registration, metadata } = client;
  const vouching = vouchingOf(server.tenant, client);
  if (!registration || !vouching || isDeepStrictEqual(ownMembersOf(metadata), ownMembersOf(changed)))
    return registration;
  const hasSameKeys = isDeepStrictEqual([metadata.jwks, metadata.jwks_uri], [changed.jwks, changed.jwks_uri]);
  return {
    ...registration,
    taken_over: true,
    vouching: {
      ...vouching,
      // A name that the bank has only sent back is still the word of whoever gave it.
      name_source: metadata.client_name === changed.client_name ? vouching.name_source : 'bank',
      // With other keys, the client is there by the bank's word.
      ...(!hasSameKeys && { is_listed: false, admitted_by: undefined }),
    },
  };
}

/** Tells a restore whether its backup holds what a change stored. It is shorter than any secret, so as not to pass for one. */
export function digestOf({ metadata, encrypted_secret, registration }: ClientRecord): string {
  return hash(JSON.stringify([metadata, encrypted_secret, registration])).slice(0, 22);
}

export function putClient(
  server: Server,
  secretsKey: SecretsKey,
  update: ClientUpdate,
): Promise<ClientRecord & { isNew: boolean; client_secret?: string; warnings: string[] }> {
  const { metadata, secret } = update;
  return changeClient(server, metadata.client_id, async (current) => ({
    metadata,
    warnings: await checkUpdate(server, update, current),
    registration: current && registrationAfter(server, current, metadata),
    ...(await secretFor(secretsKey, metadata, current, secret)),
    isNew: !current,
  }));
}
