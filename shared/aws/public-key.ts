import { createPublicKey } from 'node:crypto';
import { GetPublicKeyCommand, type KMSClient } from '@aws-sdk/client-kms';
import type { JWK } from 'jose';
import type { TenantKey } from '../deployment/environment.ts';
import { hash } from '../protocol/keys/secrets.ts';
import { awsCall } from './calls.ts';

/** From the ARN, so that using a key needs no call for its public half. Hashed, so that it does not show the account. */
export function kidOf({ arn }: TenantKey): string {
  return hash(arn).slice(0, 22);
}

export async function publicJwk(kms: KMSClient, key: TenantKey, purpose: { use: string; alg: string }): Promise<JWK> {
  const { PublicKey } = await awsCall(kms.send(new GetPublicKeyCommand({ KeyId: key.arn })));
  if (!PublicKey) throw new Error('KMS returned no public key');
  const jwk = createPublicKey({ key: Buffer.from(PublicKey), format: 'der', type: 'spki' }).export({ format: 'jwk' });
  return { ...jwk, kid: kidOf(key), ...purpose };
}
