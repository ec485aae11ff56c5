import { generateKeyPair, randomBytes, randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import { arnOf } from './account.ts';

export type KeySpec = 'RSA_2048' | 'ECC_NIST_P256' | 'SYMMETRIC_DEFAULT';

export interface KmsKey {
  readonly arn: string;
  readonly spec: KeySpec;
  /** Without it, an asymmetric key signs. */
  readonly usage?: 'ENCRYPT_DECRYPT';
  /** PKCS #8 in PEM, or base64 for a symmetric key. */
  readonly material: string;
}

async function generateMaterial(spec: KeySpec): Promise<string> {
  if (spec === 'SYMMETRIC_DEFAULT') return randomBytes(32).toString('base64');
  const generate = promisify(generateKeyPair);
  const { privateKey } = await (spec === 'RSA_2048'
    ? generate('rsa', { modulusLength: 2048 })
    : generate('ec', { namedCurve: 'P-256' }));
  return privateKey.export({ format: 'pem', type: 'pkcs8' }).toString();
}

export async function createKey(spec: KeySpec, usage?: KmsKey['usage']): Promise<KmsKey> {
  return { arn: arnOf('kms', `key/${randomUUID()}`), spec, usage, material: await generateMaterial(spec) };
}
