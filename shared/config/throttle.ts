// Neither strangers, nor one client at the backends, may be able to spend the KMS quota that every tenant of an account and Region shares.

import { type EndpointName, enabledEndpoints, endpoints, permissionsOf } from '../tenant/endpoints.ts';
import { featuresOf } from '../tenant/features.ts';
import type { EdgeType, TenantPolicy } from '../tenant/tenant.ts';
import type { Throttle } from './settings.ts';

export const defaultThrottle: Throttle = { pages: 100, clients: 500, admin: 200 };

interface Throttled {
  readonly policy: TenantPolicy;
  readonly edge: EdgeType;
  readonly throttle: Throttle;
  readonly kmsQuota: number;
  readonly backends: readonly unknown[];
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

/** Lambda lets a function take ten requests a second for each instance that is reserved for it. */
const requestsPerInstance = 10;

function instancesFor({ pages }: Throttle): number {
  return Math.max(1, Math.floor(pages / requestsPerInstance));
}

/** A load balancer has no throttle, so a page that can call KMS is held to `throttle.pages` by its instances. */
export function reservedConcurrencyOf(name: EndpointName, { policy, edge, throttle }: Throttled): number | undefined {
  if (edge !== 'load-balancer' || !endpoints[name].isPage) return undefined;
  const { signingKeys = [], encryptionKeys = [], secretsKey = [] } = permissionsOf(name, policy);
  return [...signingKeys, ...encryptionKeys, ...secretsKey].length > 0 ? instancesFor(throttle) : undefined;
}

/** The RSA operations a second that callers without credentials can cause. ECC operations are never more. */
export function strangersKmsRate({ policy, edge, throttle }: Throttled): number {
  const rate = edge === 'load-balancer' ? instancesFor(throttle) * requestsPerInstance : throttle.pages;
  return rsaOperations(policy) * rate;
}

/** The RSA operations a second that one client can cause at all the backends together, over a minute. */
export function backendsKmsRate({ policy, backends }: Throttled): number {
  return backends.length > 0 ? Math.ceil(policy.limits.backendTokensPerMinute / 60) : 0;
}

export function* throttleProblems(settings: Throttled): Generator<string> {
  const { policy, edge, kmsQuota } = settings;
  // A secret is decrypted before the caller is known, and is kept only with its client.
  if (edge === 'load-balancer' && featuresOf(policy).clientSecrets && policy.lifetimes.clientCache === 0) {
    yield "lifetimes.clientCache: at 0, any stranger can make KMS decrypt a client's secret with each request, and a load balancer has no throttle; set 1 or more";
  }
  const rate = strangersKmsRate(settings);
  const forBackends = backendsKmsRate(settings);
  if (rate + forBackends < kmsQuota) return;
  if (rate < kmsQuota) {
    yield `limits.backendTokensPerMinute: lets one client cause ${forBackends} RSA operations a second, beside the ${rate} of strangers, and KMS allows ${kmsQuota}; lower it or throttle.pages, or have the quota raised and set kmsQuota`;
    return;
  }
  const most = Math.floor((kmsQuota - 1) / rsaOperations(policy));
  yield `throttle.pages: lets strangers cause ${rate} RSA operations a second, and KMS allows ${kmsQuota}; lower it to ${most} or less, or have the quota raised and set kmsQuota`;
}
