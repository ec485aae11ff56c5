import { DecryptCommand, InvalidCiphertextException, KMSClient } from '@aws-sdk/client-kms';
import type { JWK } from 'jose';
import { environment, type TenantKey } from '../deployment/environment.ts';
import { kmsEncryption } from '../deployment/kms-algorithms.ts';
import type { EncryptionKeys } from '../protocol/keys/server-keys.ts';
import { requestEncryptionAlgorithm } from '../tenant/profiles.ts';
import type { Tenant } from '../tenant/tenant.ts';
import { awsCall, clientOptions } from './calls.ts';
import { withEachUsable } from './generations.ts';
import { kidOf, publicJwk } from './public-key.ts';

const modulusBytes = 256;

/** Every published generation decrypts, and only the signing one is offered, so a retired key has long had no users. */
export function kmsEncryptionKeys(tenant: Tenant): EncryptionKeys {
  const kms = new KMSClient(clientOptions);
  const keys = environment.encryptionKeys();
  const current = keys.find(({ generation }) => generation === tenant.keys.signing);
  if (!current) throw new Error(`There is no encryption key of generation ${tenant.keys.signing}`);
  const named = (kid: unknown): TenantKey | undefined => keys.find((key) => kidOf(key) === kid);
  let published: JWK | undefined;

  async function unwrapWith({ arn }: TenantKey, CiphertextBlob: Uint8Array): Promise<Uint8Array | undefined> {
    const command = new DecryptCommand({
      KeyId: arn,
      EncryptionAlgorithm: kmsEncryption.encryptionAlgorithm,
      CiphertextBlob,
    });
    try {
      return (await awsCall(kms.send(command))).Plaintext;
    } catch (error) {
      if (error instanceof InvalidCiphertextException) return undefined;
      throw error;
    }
  }

  return {
    async publicKey() {
      published ??= await publicJwk(kms, current, { use: 'enc', alg: requestEncryptionAlgorithm });
      return published;
    },
    has: (kid) => named(kid) !== undefined,
    async unwrap(kid, encryptedKey) {
      if (encryptedKey.length !== modulusBytes) return undefined;
      // A client that holds the key set from before a switch, and names no key, must not fail.
      const candidates = keys.filter((key) => kid === undefined || key === named(kid));
      return (await withEachUsable(tenant, candidates, (key) => unwrapWith(key, encryptedKey))).find(Boolean);
    },
  };
}
