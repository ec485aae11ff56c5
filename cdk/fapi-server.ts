import { Stack } from 'aws-cdk-lib';
import type { Alarm } from 'aws-cdk-lib/aws-cloudwatch';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import type { ExistingSettings } from '../shared/config/account.ts';
import type { BackendSettings } from '../shared/config/backends.ts';
import { type PublicHost, publicHosts } from '../shared/config/placement.ts';
import { reservedConcurrencyOf } from '../shared/config/throttle.ts';
import { timeoutOf } from '../shared/deployment/time-limits.ts';
import {
  type Endpoint,
  type EndpointName,
  enabledEndpoints,
  endpoints,
  permissionsOf,
  resourcePermissions,
} from '../shared/tenant/endpoints.ts';
import { featuresOf } from '../shared/tenant/features.ts';
import { Backends } from './backends.ts';
import { BankKey } from './bank-key.ts';
import { checkRegion } from './checks/regions.ts';
import { checkTruststore } from './checks/truststores.ts';
import { warnOfSettings, warnOfWeaknesses } from './checks/warnings.ts';
import { createHosts, type Hosts } from './edge/hosts.ts';
import { stageName } from './edge/http-apis.ts';
import { functionAccess } from './function-access.ts';
import { loadProps } from './load-props.ts';
import { Monitoring } from './monitoring.ts';
import { Mounts } from './mounts.ts';
import type { FapiServerProps } from './props.ts';
import { type ResourceOptions, Resources } from './resources.ts';
import { ServerFunction } from './server-function.ts';
import { createState, existingOf, type State } from './state.ts';
import { refusalAt, refusalUnless } from './synthesis.ts';
import { createWatch } from './watch.ts';

/**
 * API Gateway creates one domain name in 30 seconds, so the keys, which are slow to make, come between the two. The
 * table comes after what is likeliest to fail, since it alone stays behind when a first deployment does.
 */
function orderCreation({ domains: { issuer, mtls } }: Hosts, { table, newKeys }: State): void {
  if (issuer.domain && mtls.domain) {
    for (const key of newKeys) key.node.addDependency(issuer.domain);
    mtls.domain.node.addDependency(issuer.domain, ...newKeys);
  }
  table.node.addDependency(...[issuer, mtls].flatMap(({ domain, balancer }) => domain ?? balancer?.listener ?? []));
}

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
  /** The ARNs of the table and the keys, with which a later stack adopts them. Keep them outside the stack. */
  readonly existing: ExistingSettings;
  /** For actions beside `alarmTopic`. */
  readonly alarms: readonly Alarm[];

  readonly #adminApiId: string;
  readonly #adminEndpoints: readonly Endpoint[];
  readonly #resources: Resources;
  readonly #backends: Backends;

  constructor(scope: Construct, id: string, props: FapiServerProps) {
    super(scope, id);
    const { settings, tenant } = loadProps(this, props);
    const refuse = refusalUnless(this, props.deployAnyway);
    checkRegion(this, settings, refuse);
    checkTruststore(this, tenant, refuse);
    warnOfWeaknesses(this, tenant);
    warnOfSettings(this, props);

    const bankKey = props.encryptionKey && new BankKey(this, 'BankKey', props.encryptionKey);
    const logs = { retention: settings.logRetentionDays, bankKey };
    const hosting = { logs, vpc: props.vpc };
    const state = createState(this, tenant.keys.published, props.existing ?? {}, bankKey);
    const hosts = createHosts(this, tenant, props, { throttle: settings.throttle, logs });
    orderCreation(hosts, state);

    const { table, signingKeys, encryptionKeys, secretsKeyArn } = state;
    const { domains, gates, apis } = hosts;
    const admit = functionAccess(this, tenant, {
      signingKeys,
      encryptionKeys,
      secretsKeyArn,
      tableName: table.tableName,
      tableArn: table.tableArn,
      apiIds: { issuer: gates.issuer.id, mtls: gates.mtls.id, admin: gates.admin.id },
    });
    const names = enabledEndpoints(tenant);
    const handlers = names.map((name) => {
      const endpoint = endpoints[name];
      const { handler } = new ServerFunction(this, name, {
        ...hosting,
        bundle: name,
        timeoutSeconds: timeoutOf(endpoint),
        minutes: endpoint.schedule?.(tenant),
        reservedConcurrency: reservedConcurrencyOf(name, settings),
      });
      admit(handler, permissionsOf(name, tenant));
      for (const host of endpoint.hosts) gates[host].addEndpoint(endpoint, handler);
      return handler;
    });
    const handlerOf = (name: EndpointName): LambdaFunction => handlers[names.indexOf(name)] as LambdaFunction;
    const { revocation } = tenant;
    const monitoring = new Monitoring(this, 'Monitoring', {
      name: props.hosts.issuer.domainName,
      traffic: Object.values(gates).map(({ traffic }) => traffic),
      accessLogs: apis.accessLogs,
      limitedFunctions: names.filter((name) => reservedConcurrencyOf(name, settings)).map(handlerOf),
      table,
      tokenLogs: handlerOf('token').logGroup,
      watchLogs: createWatch(this, hosting, admit, [
        ...domains.issuer.certificateArns,
        ...domains.mtls.certificateArns,
      ]),
      lists: revocation && { logs: handlerOf('revocation-lists').logGroup, minutes: revocation.refreshMinutes },
      kmsQuota: settings.kmsQuota,
      alarmTopic: props.alarmTopic,
    });

    this.issuer = tenant.issuer;
    this.mtlsOrigin = tenant.mtlsOrigin;
    this.adminUrl = apis.adminUrl;
    this.dnsTargets = { issuer: domains.issuer.dnsTarget, mtls: domains.mtls.dnsTarget };
    this.table = table;
    this.existing = existingOf(state);
    this.alarms = monitoring.alarms;
    this.#adminApiId = gates.admin.id;
    this.#adminEndpoints = names.map((name) => endpoints[name]).filter((each) => each.hosts.includes('admin'));
    const mounts = new Mounts(this, gates);
    this.#resources = new Resources(this, mounts, (handler) => {
      admit(handler, resourcePermissions(featuresOf(tenant)));
      if (bankKey) handler.addToRolePolicy(bankKey.throughTable());
    });
    const ownHosts = publicHosts.map((host) => props.hosts[host].domainName);
    this.#backends = new Backends(this, { settings, ownHosts, hosting, admit, mounts, monitoring });
    for (const [index, backend] of (props.backends ?? []).entries()) this.#backends.add(backend, index);
  }

  /**
   * Mounts one of the bank's own functions on the mTLS host, and lets it read what checking a token takes. Its handler
   * must be wrapped in `protect`: nothing else checks a token.
   * @param path such as `/accounts`, `/accounts/{id}` or `/accounts/{rest+}`
   */
  addResource(path: string, handler: LambdaFunction, options: ResourceOptions = {}): void {
    this.#resources.add(path, handler, options);
  }

  /**
   * Mounts one of the bank's HTTP services behind a proxy that checks the client's token, as the prop `backends` does.
   * What follows the scheme in `url` may hold CDK tokens, and so may the ids in `vpc`.
   */
  addBackend(settings: BackendSettings): void {
    this.#backends.add(settings);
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
