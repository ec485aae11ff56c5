// What a bank may have a reason for, but must not overlook.

import type { Construct } from 'constructs';
import { exampleTruststores, packagePath } from '../../bundler/package-root.ts';
import { defaultThrottle } from '../../shared/config/throttle.ts';
import { readTruststore } from '../../shared/config/truststore-file.ts';
import { inboundAuthorities, type Tenant } from '../../shared/tenant/tenant.ts';
import type { FapiServerProps } from '../props.ts';
import { warnAt } from '../synthesis.ts';

export function warnOfWeaknesses(server: Construct, tenant: Tenant): void {
  const { edge, sandbox } = tenant;
  if (edge.type === 'api-gateway') {
    warnAt(
      server,
      'ciphers',
      'The api-gateway edge accepts CBC and static-RSA cipher suites, which FAPI Advanced 8.5 forbids. ' +
        'API Gateway has no stricter policy for mutual TLS; the other two edges have.',
    );
  }
  const trusted = inboundAuthorities(tenant);
  const examples = Object.values(exampleTruststores).flatMap((name) => readTruststore(packagePath(name)));
  if (!sandbox && examples.some((pem) => trusted.includes(pem))) {
    warnAt(
      server,
      'example-ca',
      'This tenant is no sandbox, and still trusts an example CA that came with the package. Replace it with your own.',
    );
  }
}

export function warnOfSettings(server: Construct, { edge, throttle, existing }: FapiServerProps): void {
  if (edge === 'load-balancer' && (throttle?.clients ?? defaultThrottle.clients) !== defaultThrottle.clients) {
    warnAt(
      server,
      'throttle',
      'throttle.clients has no effect on the load-balancer edge. Use limits.requestsPerMinute, and a web ACL with a rate rule.',
    );
  }
  if (existing?.tableArn && !existing.secretsKeyArn) {
    warnAt(
      server,
      'secrets-key',
      "existing has a tableArn and no secretsKeyArn. Unless this stack already has the key that encrypted the table's secrets, they cannot be read.",
    );
  }
}

export function warnOfLoopback(server: Construct, path: string, url: string): void {
  if (!/^((.+\.)?localhost\.?|127(\.\d+){3}|0\.0\.0\.0|\[::1?\])$/.test(new URL(url).hostname)) return;
  warnAt(
    server,
    'loopback',
    `The backend at ${path} has a loopback url, which only the local stack can reach. On AWS, every request to it will get 502.`,
  );
}
