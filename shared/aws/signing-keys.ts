import { createHash } from 'node:crypto';
import { KMSClient, SignCommand } from '@aws-sdk/client-kms';
import { derToJose } from 'ecdsa-sig-formatter';
import type { JWK } from 'jose';
import { environment } from '../deployment/environment.ts';
import { kmsAlgorithms } from '../deployment/kms-algorithms.ts';
import type { SigningKeys } from '../protocol/keys/server-keys.ts';
import type { Tenant } from '../tenant/tenant.ts';
import { awsCall, clientOptions } from './calls.ts';
import { withEachUsable } from './generations.ts';
import { kidOf, publicJwk } from './public-key.ts';

export function kmsSigningKeys(tenant: Tenant, { sendKid = true } = {}): SigningKeys {
  const kms = new KMSClient(clientOptions);
  const keys = environment.signingKeys();
  let published: JWK[] = [];

  return {
    async signJwt(alg, claims, typ) {
      const key = keys.find((each) => each.alg === alg && each.generation === tenant.keys.signing);
      if (!key) throw new Error(`There is no ${alg} key of generation ${tenant.keys.signing}`);
      const input = [{ alg, kid: sendKid ? kidOf(key) : undefined, typ }, claims]
        .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
        .join('.');
      const command = new SignCommand({
        KeyId: key.arn,
        SigningAlgorithm: kmsAlgorithms[alg].signingAlgorithm,
        // KMS takes at most 4,096 bytes of raw message.
        MessageType: 'DIGEST',
        Message: createHash('sha256').update(input).digest(),
      });
      const { Signature } = await awsCall(kms.send(command));
      if (!Signature) throw new Error('KMS returned no signature');
      const signature = Buffer.from(Signature);
      // RFC 7518 3.4: KMS gives DER, and JWS wants R and S side by side.
      return `${input}.${alg === 'ES256' ? derToJose(signature, alg) : signature.toString('base64url')}`;
    },
    async publicKeys() {
      // A KMS key's public half never changes, and a new set of keys means a new function configuration.
      if (published.length < keys.length) {
        published = await withEachUsable(tenant, keys, (key) => publicJwk(kms, key, { use: 'sig', alg: key.alg }));
      }
      return published;
    },
  };
}
