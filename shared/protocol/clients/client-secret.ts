import { newSecret } from '../keys/secrets.ts';
import type { SecretsKey } from '../keys/server-keys.ts';
import type { ClientMetadata } from '../state/client-metadata.ts';
import type { Client, ClientRecord } from '../state/client-records.ts';

/** The other owners are usernames, which have no capital letter. */
const ownerOf = ({ client_id }: ClientMetadata): string => `Client ${client_id}`;

const decrypted = new WeakMap<ClientRecord, string>();

/** It stays in memory for as long as the client is cached. */
export async function secretOf(secretsKey: SecretsKey, client: ClientRecord): Promise<string> {
  if (!client.encrypted_secret) throw new Error('The client has no secret');
  const secret = decrypted.get(client) ?? (await secretsKey.decrypt(client.encrypted_secret, ownerOf(client.metadata)));
  decrypted.set(client, secret);
  return secret;
}

/**
 * The secret to store with this metadata: the `chosen` one, else the one that the client has, else a new one of 256
 * bits (FAPI Baseline 5.2.2-3). It comes in the clear too, unless it is the old one.
 */
export async function secretFor(
  secretsKey: SecretsKey,
  metadata: ClientMetadata,
  previous: Client | undefined,
  chosen?: string,
): Promise<{ encrypted_secret?: string; client_secret?: string }> {
  if (metadata.token_endpoint_auth_method !== 'client_secret_jwt') return {};
  if (chosen === undefined && previous?.encrypted_secret) return { encrypted_secret: previous.encrypted_secret };
  const client_secret = chosen ?? newSecret();
  return { client_secret, encrypted_secret: await secretsKey.encrypt(client_secret, ownerOf(metadata)) };
}
