import { Stack } from 'aws-cdk-lib';
import type { Alarm } from 'aws-cdk-lib/aws-cloudwatch';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { ILogGroup } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import type { PublicHost } from '../shared/config/placement.ts';
import {
  type Endpoint,
  type EndpointName,
  enabledEndpoints,
  endpoints,
  permissionsOf,
  resourcePermissions,
} from '../shared/tenant/endpoints.ts';
import { featuresOf } from '../shared/tenant/features.ts';
import { EndpointFunction } from './endpoint-function.ts';
import { functionAccess } from './function-access.ts';
import { HttpApis, stageName } from './http-apis.ts';
import { loadProps } from './load-props.ts';
import { Monitoring } from './monitoring.ts';
import type { FapiServerProps } from './props.ts';
import { PublicDomain } from './public-domain.ts';
import { type ResourceOptions, Resources } from './resources.ts';
import { createState } from './state.ts';
import { refusalAt } from './synthesis.ts';
import { warnOfWeaknesses } from './warnings.ts';

/**
 * One tenant's authorization server: its table and keys, a function per endpoint, its hosts and its alarms. Never change
 * its id or move it once it is deployed: CloudFormation would make a new table and new keys.
 */
export class FapiServer extends Construct {
  /** The URL of the issuer host. */
  readonly issuer: string;
  /** The URL of the host at which clients present their certificates, and resources are mounted. */
  readonly mtlsOrigin: string;
  /** For `adminClient` and the command line. */
  readonly adminUrl: string;
  /** What each host's DNS name must point at. With a `hostedZone`, it does. */
  readonly dnsTargets: Readonly<Record<PublicHost, string>>;
  /** For a backup plan. Whoever can write to it can issue tokens. */
  readonly table: ITable;
  /** For actions beside `alarmTopic`. */
  readonly alarms: readonly Alarm[];

  readonly #adminApiId: string;
  readonly #adminEndpoints: readonly Endpoint[];
  readonly #resources: Resources;

  constructor(scope: Construct, id: string, props: FapiServerProps) {
    super(scope, id);
    const { settings, tenant } = loadProps(this, props);
    const { throttle, kmsQuota, logRetentionDays: retention } = settings;
    const { table, ...keys } = createState(this, tenant.keys.published);

    const issuer = new PublicDomain(this, 'IssuerHost', 'issuer', tenant, props);
    const mtls = new PublicDomain(this, 'MtlsHost', 'mtls', tenant, props);
    // One after the other, because API Gateway throttles the creation of domain names hard.
    mtls.domain.node.addDependency(issuer.domain);
    const domains = { issuer: issuer.domain, mtls: mtls.domain };
    const apis = new HttpApis(this, 'Apis', { domains, throttle, retention });

    const { byHost } = apis;
    const apiIds = { issuer: byHost.issuer.apiId, mtls: byHost.mtls.apiId, admin: byHost.admin.apiId };
    const admit = functionAccess(this, tenant, {
      ...keys,
      tableName: table.tableName,
      tableArn: table.tableArn,
      apiIds,
    });
    const names = enabledEndpoints(tenant);
    const handlers = names.map((name) => {
      const own = new EndpointFunction(this, name, retention);
      const { handler } = own;
      const minutes = endpoints[name].schedule?.(tenant);
      if (minutes) own.runEvery(minutes);
      admit(handler, permissionsOf(name, tenant));
      apis.addEndpoint(endpoints[name], handler);
      return handler;
    });
    const logsOf = (name: EndpointName): ILogGroup => (handlers[names.indexOf(name)] as LambdaFunction).logGroup;
    const { alarms } = new Monitoring(this, 'Monitoring', {
      name: props.hosts.issuer.domainName,
      apis,
      table,
      tokenLogs: logsOf('token'),
      lists: tenant.revocation && { logs: logsOf('revocation-lists'), minutes: tenant.revocation.refreshMinutes },
      kmsQuota,
      alarmTopic: props.alarmTopic,
    });

    this.issuer = tenant.issuer;
    this.mtlsOrigin = tenant.mtlsOrigin;
    this.adminUrl = byHost.admin.apiEndpoint;
    this.dnsTargets = { issuer: issuer.dnsTarget, mtls: mtls.dnsTarget };
    this.table = table;
    this.alarms = alarms;
    this.#adminApiId = apiIds.admin;
    this.#adminEndpoints = names.map((name) => endpoints[name]).filter(({ hosts }) => hosts.includes('admin'));
    this.#resources = new Resources(this, apis, admit, resourcePermissions(featuresOf(tenant)));

    warnOfWeaknesses(this, tenant);
  }

  /**
   * Mounts one of the bank's own functions on the mTLS host, and lets it read what checking a token takes. Its handler
   * must be wrapped in `protect`: nothing else checks a token.
   * @param path such as `/accounts`, `/accounts/{id}` or `/accounts/{rest+}`
   */
  addResource(path: string, handler: LambdaFunction, options: ResourceOptions = {}): void {
    this.#resources.add(path, handler, options);
  }

  /** Lets the bank's login app read and decide interactions. Whoever may do that can sign in as any customer. */
  grantLogin(grantee: IGrantable): Grant {
    const granted = this.#adminEndpoints.filter(({ isForLoginApp }) => isForLoginApp);
    if (granted.length === 0) {
      throw refusalAt(this)([
        "grantLogin: this server signs customers in itself; set login to { type: 'external', url }",
      ]);
    }
    return this.#grant(grantee, granted);
  }

  /** Gives the rest of the admin API: clients, certificates, grants, and a sandbox's settings and customers. */
  grantAdmin(grantee: IGrantable): Grant {
    return this.#grant(
      grantee,
      this.#adminEndpoints.filter(({ isForLoginApp }) => !isForLoginApp),
    );
  }

  #grant(grantee: IGrantable, granted: readonly Endpoint[]): Grant {
    const routes = granted.flatMap(({ methods, paths }) =>
      paths.flatMap((path) => Object.keys(methods).map((method) => `${stageName}/${method}${path}`)),
    );
    const resourceArns = routes.map((resourceName) =>
      Stack.of(this).formatArn({ service: 'execute-api', resource: this.#adminApiId, resourceName }),
    );
    return Grant.addToPrincipal({ grantee, actions: ['execute-api:Invoke'], resourceArns });
  }
}
