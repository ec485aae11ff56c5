import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { ILogGroup } from 'aws-cdk-lib/aws-logs';
import type { Construct } from 'constructs';
import { certificatesEnvironment } from '../shared/deployment/environment.ts';
import { watchMinutes, watchTimeoutSeconds } from '../shared/deployment/time-limits.ts';
import type { Admit } from './function-access.ts';
import { type Hosting, ServerFunction } from './server-function.ts';

/**
 * The function behind the alarms on hosts and certificates. AWS's own metrics cannot do that: they know nothing of a
 * truststore, and those of Route 53 and of CloudFront's certificates are in us-east-1, out of a tenant's alarms' reach.
 */
export function createWatch(
  scope: Construct,
  hosting: Hosting,
  admit: Admit,
  certificateArns: readonly string[],
): ILogGroup {
  const props = { ...hosting, minutes: watchMinutes, timeoutSeconds: watchTimeoutSeconds };
  const { handler } = new ServerFunction(scope, 'watch', { ...props, bundle: 'watch' });
  const resources = [...new Set(certificateArns)];
  admit(handler, {});
  for (const [name, value] of Object.entries(certificatesEnvironment(resources))) handler.addEnvironment(name, value);
  handler.addToRolePolicy(new PolicyStatement({ actions: ['acm:DescribeCertificate'], resources }));
  return handler.logGroup;
}
