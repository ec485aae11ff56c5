import type { SigningKey, TenantKey } from '../shared/deployment/environment.ts';
import { kmsAlgorithms, kmsEncryption } from '../shared/deployment/kms-algorithms.ts';
import { signingAlgorithms } from '../shared/tenant/profiles.ts';
import { createKey, type KmsKey } from './aws/kms-keys.ts';
import type { DataDirectory } from './data-directory.ts';

export interface TenantKeys {
  readonly signing: readonly (KmsKey & SigningKey)[];
  readonly encryption: readonly (KmsKey & TenantKey)[];
  readonly secrets: KmsKey;
}

/** A tenant's KMS keys. As on AWS, a generation that is no longer published stays in store. */
export async function tenantKeys(
  data: DataDirectory,
  tenantId: string,
  generations: readonly number[],
): Promise<TenantKeys> {
  const signing = generations.flatMap((generation) =>
    signingAlgorithms.map(async (alg) => {
      const key = await data.keep(`kms/${tenantId}/${alg}-${generation}`, () => createKey(kmsAlgorithms[alg].keySpec));
      return { ...key, alg, generation };
    }),
  );
  const encryption = generations.map(async (generation) => {
    const create = (): Promise<KmsKey> => createKey(kmsEncryption.keySpec, 'ENCRYPT_DECRYPT');
    return { ...(await data.keep(`kms/${tenantId}/encryption-${generation}`, create)), generation };
  });
  const [secrets, signingKeys, encryptionKeys] = await Promise.all([
    data.keep(`kms/${tenantId}/secrets`, () => createKey('SYMMETRIC_DEFAULT')),
    Promise.all(signing),
    Promise.all(encryption),
  ]);
  return { signing: signingKeys, encryption: encryptionKeys, secrets };
}
