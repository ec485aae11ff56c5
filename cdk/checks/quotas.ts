// The default quotas that the tenants of one configuration share. An account's may have been raised, so these only warn.

import type { Construct } from 'constructs';
import type { TenantConfig } from '../../shared/config/config-file.ts';
import { locationOf } from '../../shared/config/placement.ts';
import { backendsKmsRate, reservedConcurrencyOf, strangersKmsRate } from '../../shared/config/throttle.ts';
import { enabledEndpoints } from '../../shared/tenant/endpoints.ts';
import type { EdgeType } from '../../shared/tenant/tenant.ts';
import { warnAt } from '../synthesis.ts';

interface Quota {
  /** As Service Quotas has it. */
  readonly name: string;
  readonly most: number;
  /** What the tenants cannot have of it. */
  readonly taken?: number;
  readonly isGlobal?: true;
  readonly use: (tenant: TenantConfig) => number;
}

const onEdge =
  (wanted: EdgeType, count: number): Quota['use'] =>
  ({ edge }) =>
    edge === wanted ? count : 0;

const quotas: readonly Quota[] = [
  // `cdk bootstrap` makes five, and each tenant has the watch function beside its endpoints and backends.
  {
    name: 'IAM: Roles per account',
    most: 1000,
    taken: 5,
    isGlobal: true,
    use: ({ policy, backends }) => enabledEndpoints(policy).length + backends.length + 1,
  },
  {
    name: 'CloudFront: Origin request policies per AWS account',
    most: 20,
    isGlobal: true,
    use: onEdge('cloudfront', 2),
  },
  { name: 'CloudFront: Web distributions per AWS account', most: 500, isGlobal: true, use: onEdge('cloudfront', 2) },
  { name: 'API Gateway: Custom domain names', most: 120, use: ({ edge }) => (edge === 'load-balancer' ? 0 : 2) },
  { name: 'Elastic Load Balancing: Application Load Balancers per Region', most: 50, use: onEdge('load-balancer', 2) },
  { name: 'Elastic Load Balancing: Trust stores per account', most: 20, use: onEdge('load-balancer', 1) },
  {
    name: 'VPC: VPCs per Region',
    most: 5,
    // The default VPC.
    taken: 1,
    use: ({ edge, placement }) => (edge === 'load-balancer' && !placement.loadBalancer?.vpc ? 1 : 0),
  },
  {
    name: 'Lambda: Concurrent executions',
    most: 1000,
    // Lambda lets nobody reserve these.
    taken: 100,
    use: (tenant) => sum(enabledEndpoints(tenant.policy), (name) => reservedConcurrencyOf(name, tenant) ?? 0),
  },
];

function sum<Item>(items: readonly Item[], count: (item: Item) => number): number {
  return items.reduce((total, item) => total + count(item), 0);
}

export function warnOfSharedQuotas(stack: Construct, own: TenantConfig, all: readonly TenantConfig[]): void {
  const { account, region } = locationOf(own.placement);
  const inAccount = all.filter(({ placement }) => locationOf(placement).account === account);
  const inRegion = inAccount.filter(({ placement }) => locationOf(placement).region === region);
  for (const { name, most, taken = 0, isGlobal, use } of quotas) {
    const needed = use(own) > 0 ? taken + sum(isGlobal ? inAccount : inRegion, use) : 0;
    if (needed <= most) continue;
    warnAt(
      stack,
      'quota',
      `The tenants of this ${isGlobal ? 'account' : 'account and Region'} need ${needed} of the quota "${name}", whose default is ${most}. ` +
        'Have it raised before you deploy them all, or spread them over more accounts.',
    );
  }

  const rate = sum(inRegion, strangersKmsRate);
  const forBackends = sum(inRegion, backendsKmsRate);
  if (rate + forBackends < own.kmsQuota) return;
  const [more, limit] =
    forBackends > 0
      ? [`, beside ${forBackends} of one client at each tenant's backends`, ' or limits.backendTokensPerMinute']
      : ['', ''];
  warnAt(
    stack,
    'kms-quota',
    `The tenants ${inRegion.map(({ id }) => id).join(', ')} share a KMS quota of ${own.kmsQuota} RSA operations a second, ` +
      `and strangers can cause ${rate}${more}. Lower throttle.pages${limit}, spread the tenants out, or have the quota raised and set kmsQuota.`,
  );
}
