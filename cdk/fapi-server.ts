import { Annotations } from 'aws-cdk-lib';
import { Code, LayerVersion } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { policyStatements, resourceArns } from '../shared/access-policy.ts';
import { type EndpointName, enabledEndpoints, endpoints, permissionsOf } from '../shared/endpoints.ts';
import { type Deployment, functionEnvironment } from '../shared/environment.ts';
import type { Tenant, TenantPolicy } from '../shared/tenant.ts';
import { EndpointFunction } from './endpoint-function.ts';
import { withGeneratedFile } from './generated-file.ts';
import { HttpApis, type PublicHost } from './http-apis.ts';
import { createState } from './state.ts';

export interface FapiServerProps {
  readonly policy: TenantPolicy;
  readonly issuer: PublicHost;
  readonly mtls: PublicHost;
  /** PEM certificates of the CAs that issue client certificates. */
  readonly truststore: readonly string[];
  /** The directory of each function's built code. */
  readonly bundles: Readonly<Record<EndpointName, string>>;
}

const settingsName = 'fapi-tenant.json';

/** One tenant's authorization server: its table and keys, a function per endpoint, and the three APIs. */
export class FapiServer extends Construct {
  readonly issuer: string;
  readonly apis: HttpApis;

  constructor(scope: Construct, id: string, props: FapiServerProps) {
    super(scope, id);
    const { policy, truststore } = props;
    this.issuer = `https://${props.issuer.domainName}`;
    this.apis = new HttpApis(this, 'Apis', props);
    const { table, signingKeys, encryptionKeys, secretsKey } = createState(this, policy.keys.published);

    // A layer, because Lambda's environment holds only 4 KB. Lambda unpacks it under /opt.
    const tenant: Tenant = {
      ...policy,
      issuer: this.issuer,
      mtlsOrigin: `https://${props.mtls.domainName}`,
      truststore,
    };
    const settings = withGeneratedFile(
      settingsName,
      JSON.stringify(tenant),
      (directory) => new LayerVersion(this, 'Settings', { code: Code.fromAsset(directory) }),
    );

    const { issuer, mtls, admin } = this.apis.byHost;
    const deployment: Deployment = {
      settingsFile: `/opt/${settingsName}`,
      tableName: table.tableName,
      apiIds: { issuer: issuer.apiId, mtls: mtls.apiId, admin: admin.apiId },
      signingKeys,
      encryptionKeys,
      secretsKeyArn: secretsKey.keyArn,
    };
    const arns = resourceArns(table.tableArn, deployment);
    for (const name of enabledEndpoints(policy)) {
      const permissions = permissionsOf(name, policy);
      const { handler } = new EndpointFunction(this, name, {
        directory: props.bundles[name],
        settings,
        environment: functionEnvironment(deployment, permissions),
        statements: policyStatements(permissions, arns),
      });
      this.apis.addRoutes(endpoints[name], handler);
    }

    Annotations.of(this).addWarningV2(
      'fapi-serverless:ciphers',
      'The api-gateway edge accepts CBC and static-RSA cipher suites, which FAPI Advanced 8.5 forbids. ' +
        'API Gateway offers mutual TLS with no stricter policy.',
    );
  }
}
