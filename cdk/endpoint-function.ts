import { Duration } from 'aws-cdk-lib';
import { PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Architecture, Code, type ILayerVersion, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import type { Statement } from '../shared/access-policy.ts';
import { functionTimeoutSeconds } from '../shared/endpoints.ts';

export interface EndpointFunctionProps {
  readonly directory: string;
  readonly settings: ILayerVersion;
  readonly environment: Readonly<Record<string, string>>;
  readonly statements: readonly Statement[];
}

function iamStatement({ action, resources, keyPrefixes }: Statement): PolicyStatement {
  const conditions = keyPrefixes && {
    'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': keyPrefixes.map((prefix) => `${prefix}*`) },
  };
  return new PolicyStatement({ actions: [action], resources: [...resources], conditions });
}

/** One endpoint's Lambda, with a log group and a role of its own. */
export class EndpointFunction extends Construct {
  readonly handler: LambdaFunction;

  constructor(scope: Construct, id: string, props: EndpointFunctionProps) {
    super(scope, id);
    const logGroup = new LogGroup(this, 'Logs', { retention: RetentionDays.ONE_YEAR });
    // Not Lambda's default role, which may write to every log group in the account.
    const role = new Role(this, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
    logGroup.grantWrite(role);
    for (const statement of props.statements) role.addToPolicy(iamStatement(statement));

    this.handler = new LambdaFunction(this, 'Function', {
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      code: Code.fromAsset(props.directory),
      handler: 'index.handler',
      layers: [props.settings],
      environment: { ...props.environment },
      // Lambda's share of a CPU grows with its memory.
      memorySize: 1024,
      timeout: Duration.seconds(functionTimeoutSeconds),
      role,
      logGroup,
    });
  }
}
