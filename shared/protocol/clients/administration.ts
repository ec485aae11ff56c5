import { isDeepStrictEqual } from 'node:util';
import * as v from 'valibot';
import { isJsonObject } from '../input/json.ts';
import { parseOrRefuse } from '../input/validation.ts';
import { newSecret } from '../keys/secrets.ts';
import type { SecretsKey } from '../keys/server-keys.ts';
import { type ClientMetadata, ownMembersOf } from '../state/client-metadata.ts';
import type { Client, Registration } from '../state/client-records.ts';
import type { Server } from '../state/server.ts';
import { changeClient } from './changes.ts';
import { secretFor } from './client-secret.ts';
import { parseClientMetadata, refuseMetadata } from './metadata.ts';

const weakSecret = 'must be 43 to 512 random printable ASCII characters; leave it out, and one is made';

// OpenID Connect Core 16.19. Randomness cannot be measured, but a word repeated to length can be told.
const importedSecret = v.object({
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
}

/** What an operator sends: metadata, and perhaps the secret that a client brings from another server. */
export function parseClientUpdate(server: Server, input: unknown, wantsNewSecret: boolean): ClientUpdate {
  const { client_secret } = parseOrRefuse(importedSecret, input, refuseMetadata);
  const { client_secret: _, ...members } = isJsonObject(input) ? input : {};
  const metadata = parseClientMetadata(server.tenant, members);
  if (wantsNewSecret && client_secret) throw refuseMetadata(['client_secret: must be left out to get a new one']);
  const secret = wantsNewSecret ? newSecret() : client_secret;
  if (secret && metadata.token_endpoint_auth_method !== 'client_secret_jwt') {
    throw refuseMetadata(['client_secret: only a client that uses client_secret_jwt has one']);
  }
  return { metadata, secret };
}

/** A client that registered itself must not be able to undo what the bank has changed. */
function registrationAfter({ registration, metadata }: Client, changed: ClientMetadata): Registration | undefined {
  const isEdited = !isDeepStrictEqual(ownMembersOf(metadata), ownMembersOf(changed));
  return registration && isEdited ? { ...registration, taken_over: true } : registration;
}

export function putClient(
  server: Server,
  secretsKey: SecretsKey,
  { metadata, secret }: ClientUpdate,
): Promise<{ isNew: boolean; client_secret?: string }> {
  return changeClient(server, metadata.client_id, async (current) => ({
    metadata,
    registration: current && registrationAfter(current, metadata),
    ...(await secretFor(secretsKey, metadata, current, secret)),
    isNew: !current,
  }));
}
