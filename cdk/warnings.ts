// What a bank may have a reason for, but must not overlook.

import { Annotations } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { exampleTruststores, packagePath } from '../bundler/package-root.ts';
import type { TenantConfig } from '../shared/config/config-file.ts';
import { locationOf } from '../shared/config/placement.ts';
import { strangersKmsRate } from '../shared/config/throttle.ts';
import { readTruststore } from '../shared/config/truststore-file.ts';
import type { Tenant } from '../shared/tenant/tenant.ts';

export function warnOfWeaknesses(server: Construct, { edge, truststore, sandbox }: Tenant): void {
  if (edge.type === 'api-gateway') {
    Annotations.of(server).addWarningV2(
      'fapi-serverless:ciphers',
      'The api-gateway edge accepts CBC and static-RSA cipher suites, which FAPI Advanced 8.5 forbids. ' +
        'API Gateway has no stricter policy for mutual TLS; the cloudfront edge has.',
    );
  }
  const trusted = [...truststore, ...(edge.type === 'cloudfront' ? edge.truststore : [])];
  const examples = Object.values(exampleTruststores).flatMap((name) => readTruststore(packagePath(name)));
  if (!sandbox && examples.some((pem) => trusted.includes(pem))) {
    Annotations.of(server).addWarningV2(
      'fapi-serverless:example-ca',
      'This tenant is no sandbox, and still trusts an example CA that came with the package. Replace it with your own.',
    );
  }
}

export function warnOfSharedQuota(stack: Construct, own: TenantConfig, all: readonly TenantConfig[]): void {
  const placeOf = ({ placement }: TenantConfig): string => JSON.stringify(locationOf(placement));
  const neighbours = all.filter((each) => placeOf(each) === placeOf(own));
  const rate = neighbours.reduce((total, each) => total + strangersKmsRate(each), 0);
  if (rate < own.kmsQuota) return;
  Annotations.of(stack).addWarningV2(
    'fapi-serverless:kms-quota',
    `The tenants ${neighbours.map(({ id }) => id).join(', ')} share a KMS quota of ${own.kmsQuota} RSA operations a second, ` +
      `and strangers can cause ${rate}. Lower throttle.pages, spread the tenants out, or have the quota raised and set kmsQuota.`,
  );
}
