import { DecryptCommand, EncryptCommand, KMSClient } from '@aws-sdk/client-kms';
import { environment } from '../deployment/environment.ts';
import { hash } from '../protocol/keys/secrets.ts';
import type { SecretsKey } from '../protocol/keys/server-keys.ts';
import { awsCall, clientOptions } from './calls.ts';

export function kmsSecretsKey(): SecretsKey {
  // Made at its first use, since most instances serve no client with a secret.
  let client: KMSClient | undefined;
  const kms = (): KMSClient => (client ??= new KMSClient(clientOptions));
  // Hashed, because CloudTrail records the context in the clear.
  const keyFor = (owner: string): { KeyId: string; EncryptionContext: Record<string, string> } => ({
    // Read at each use: where a tenant has no client secrets, most functions are not told of the key.
    KeyId: environment.secretsKeyArn(),
    EncryptionContext: { owner: hash(owner) },
  });
  return {
    async encrypt(plaintext, owner) {
      const command = new EncryptCommand({ ...keyFor(owner), Plaintext: Buffer.from(plaintext) });
      const { CiphertextBlob } = await awsCall(kms().send(command));
      if (!CiphertextBlob) throw new Error('KMS returned no ciphertext');
      return Buffer.from(CiphertextBlob).toString('base64');
    },
    async decrypt(ciphertext, owner) {
      const command = new DecryptCommand({ ...keyFor(owner), CiphertextBlob: Buffer.from(ciphertext, 'base64') });
      const { Plaintext } = await awsCall(kms().send(command));
      if (!Plaintext) throw new Error('KMS returned no plaintext');
      return Buffer.from(Plaintext).toString();
    },
  };
}
