// Strangers must not be able to spend the KMS quota that every tenant of an account and Region shares.

import { enabledEndpoints, endpoints, permissionsOf } from '../tenant/endpoints.ts';
import type { TenantPolicy } from '../tenant/tenant.ts';
import type { Throttle } from './settings.ts';

interface Throttled {
  readonly policy: TenantPolicy;
  readonly throttle: Throttle;
  readonly kmsQuota: number;
}

/** For one request to each page: a signature where it can sign, and a decryption with each published key. */
function rsaOperations(policy: TenantPolicy): number {
  const pages = enabledEndpoints(policy).filter((name) => endpoints[name].isPage);
  return pages.reduce((total, name) => {
    const { signingKeys, signingAlgorithm, encryptionKeys } = permissionsOf(name, policy);
    const signatures = signingKeys?.includes('Sign') && signingAlgorithm !== 'ES256' ? 1 : 0;
    return total + signatures + (encryptionKeys?.includes('Decrypt') ? policy.keys.published.length : 0);
  }, 0);
}

/** The RSA operations a second that callers without credentials can cause. ECC operations are never more. */
export function strangersKmsRate({ policy, throttle }: Throttled): number {
  return rsaOperations(policy) * throttle.pages;
}

export function* throttleProblems(settings: Throttled): Generator<string> {
  const { policy, kmsQuota } = settings;
  const rate = strangersKmsRate(settings);
  if (rate < kmsQuota) return;
  const most = Math.floor((kmsQuota - 1) / rsaOperations(policy));
  yield `throttle.pages: lets strangers cause ${rate} RSA operations a second, and KMS allows ${kmsQuota}; lower it to ${most} or less, or have the quota raised and set kmsQuota`;
}
