import { existsSync } from 'node:fs';
import { Duration, Validations } from 'aws-cdk-lib';
import { Rule, Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction as LambdaTarget } from 'aws-cdk-lib/aws-events-targets';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Architecture, Code, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda';
import { LogGroup, type RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { bundleDirectory } from '../bundler/bundles.ts';
import { timeoutOf } from '../shared/deployment/time-limits.ts';
import { type EndpointName, endpoints } from '../shared/tenant/endpoints.ts';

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
      timeout: Duration.seconds(timeoutOf(endpoints[name])),
      role,
      logGroup,
    });
    Validations.of(this.handler).acknowledge({
      id: 'AwsSolutions-L1',
      reason: 'The bundles run on the Node that they are tested on, and move to a newer one with a release.',
    });
  }

  runEvery(minutes: number): void {
    // The next run is the retry.
    const target = new LambdaTarget(this.handler, { retryAttempts: 0 });
    new Rule(this, 'Schedule', { schedule: Schedule.rate(Duration.minutes(minutes)), targets: [target] });
  }
}
