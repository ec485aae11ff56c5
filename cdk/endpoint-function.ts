import { existsSync } from 'node:fs';
import { Duration, Validations } from 'aws-cdk-lib';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Architecture, Code, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda';
import { LogGroup, type RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { bundleDirectory } from '../bundler/bundles.ts';
import { functionTimeoutSeconds } from '../shared/deployment/time-limits.ts';
import type { EndpointName } from '../shared/tenant/endpoints.ts';

/** One endpoint's Lambda, with a log group and a role of its own. */
export class EndpointFunction extends Construct {
  readonly handler: LambdaFunction;

  constructor(scope: Construct, name: EndpointName, retention: RetentionDays) {
    super(scope, name);
    const directory = bundleDirectory('functions', name);
    if (!existsSync(directory)) throw new Error(`${directory} is missing; run npm run build in fapi-serverless`);
    const logGroup = new LogGroup(this, 'Logs', { retention });
    // Not Lambda's default role, which may write to every log group in the account.
    const role = new Role(this, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
    logGroup.grantWrite(role);

    this.handler = new LambdaFunction(this, 'Function', {
      description: `${scope.node.path}: ${name}`.slice(-256),
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      code: Code.fromAsset(directory),
      handler: 'index.handler',
      // Lambda's share of a CPU grows with its memory.
      memorySize: 1024,
      timeout: Duration.seconds(functionTimeoutSeconds),
      role,
      logGroup,
    });
    Validations.of(this.handler).acknowledge({
      id: 'AwsSolutions-L1',
      reason: 'The bundles run on the Node that they are tested on, and move to a newer one with a release.',
    });
  }
}
