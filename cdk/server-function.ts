import { existsSync } from 'node:fs';
import { Duration, Validations } from 'aws-cdk-lib';
import { Rule, Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction as LambdaTarget } from 'aws-cdk-lib/aws-events-targets';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Architecture, Code, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { bundleDirectory, type FunctionName } from '../bundler/bundles.ts';
import type { VpcSettings } from '../shared/config/account.ts';
import { createLogGroup, type LogSettings } from './logs.ts';
import { placeInVpc } from './vpc.ts';

/** What is the same for each of a tenant's functions. */
export interface Hosting {
  readonly logs: LogSettings;
  readonly vpc: VpcSettings | undefined;
}

export interface ServerFunctionProps extends Hosting {
  readonly bundle: FunctionName;
  readonly timeoutSeconds: number;
  /** It also runs by itself, this many minutes apart. */
  readonly minutes?: number;
  readonly reservedConcurrency?: number;
}

/** One of the server's own Lambdas, with a log group and a role of its own. */
export class ServerFunction extends Construct {
  readonly handler: LambdaFunction;

  constructor(scope: Construct, name: string, props: ServerFunctionProps) {
    super(scope, name);
    const { logs, vpc, minutes } = props;
    const directory = bundleDirectory('functions', props.bundle);
    if (!existsSync(directory)) throw new Error(`${directory} is missing; run npm run build in fapi-serverless`);
    const logGroup = createLogGroup(this, 'Logs', logs);
    // Not Lambda's default role, which may write to every log group in the account.
    const role = new Role(this, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
    logGroup.grantWrite(role);
    logs.bankKey?.allow(role);

    this.handler = new LambdaFunction(this, 'Function', {
      description: `${scope.node.path}: ${name}`.slice(-256),
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      code: Code.fromAsset(directory),
      handler: 'index.handler',
      // Lambda's share of a CPU grows with its memory.
      memorySize: 1024,
      timeout: Duration.seconds(props.timeoutSeconds),
      reservedConcurrentExecutions: props.reservedConcurrency,
      role,
      logGroup,
    });
    Validations.of(this.handler).acknowledge({
      id: 'AwsSolutions-L1',
      reason: 'The bundles run on the Node that they are tested on, and move to a newer one with a release.',
    });
    if (vpc) placeInVpc(this.handler, role, vpc);
    if (!minutes) return;
    // The next run is the retry.
    const target = new LambdaTarget(this.handler, { retryAttempts: 0 });
    new Rule(this, 'Schedule', { schedule: Schedule.rate(Duration.minutes(minutes)), targets: [target] });
  }
}
