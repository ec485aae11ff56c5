import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { bundleAll, bundleFile } from '../bundler/bundles.ts';
import { publicHosts } from '../shared/config/placement.ts';
import { policyStatements, type Statement } from '../shared/deployment/access-policy.ts';
import {
  type Backend,
  backendHosts,
  backendName,
  backendPermissions,
  backendRoutes,
  mounted,
} from '../shared/deployment/backends.ts';
import {
  backendEnvironment,
  type Deployment,
  functionEnvironment,
  routesEnvironment,
} from '../shared/deployment/environment.ts';
import { partsOf, type RouteKey, routeKeysOf } from '../shared/deployment/load-balancer.ts';
import { proxyTimeoutSeconds, timeoutOf } from '../shared/deployment/time-limits.ts';
import { type Endpoint, enabledEndpoints, endpoints, type Host } from '../shared/tenant/endpoints.ts';
import { featuresOf } from '../shared/tenant/features.ts';
import type { Tenant } from '../shared/tenant/tenant.ts';
import { accountId, region } from './aws/account.ts';
import type { AwsServices } from './aws/services.ts';
import type { DataDirectory } from './data-directory.ts';
import { bankEndpoints, ledgerAccess } from './demo/bank/endpoints.ts';
import type { HttpApi } from './gateway/http-api.ts';
import { type FunctionDefinition, type HostedFunction, LocalFunction } from './lambda/local-function.ts';
import { runOnSchedule } from './lambda/schedule.ts';
import type { OnStop } from './listener.ts';

const gatewayIds = { issuer: 'local-issuer', mtls: 'local-mtls', admin: 'local-admin' };
const targetGroups = `arn:aws:elasticloadbalancing:${region}:${accountId}:targetgroup/fapi-local`;
const balancerIds = { ...gatewayIds, issuer: `${targetGroups}-i-`, mtls: `${targetGroups}-m-` };

/** A function to deploy. */
interface Mount extends Pick<Endpoint, 'hosts' | 'permissions' | 'schedule'> {
  readonly routes: readonly RouteKey[];
  readonly timeoutSeconds: number;
}

function mountOf(endpoint: Omit<Endpoint, 'methods'>): Mount {
  return { ...endpoint, routes: routeKeysOf(endpoint), timeoutSeconds: timeoutOf(endpoint) };
}

/** Nothing for a function that only the admin API reaches. */
function balancedEnvironment(mount: Mount): Record<string, string> {
  const hosts = publicHosts.filter((host) => mount.hosts.includes(host));
  if (hosts.length === 0) return {};
  return routesEnvironment(Object.fromEntries(hosts.map((host) => [host, mount.routes])));
}

export interface Hosting {
  /** @default worker threads */
  readonly hostFunction?: (definition: FunctionDefinition) => HostedFunction;
  /** How many milliseconds a minute of a schedule takes. */
  readonly minute?: number;
}

/** The functions and routes that `cdk deploy` would make for the tenant, plus the demo bank where it has room. */
export async function deploy(
  data: DataDirectory,
  tenant: Tenant,
  backends: readonly Backend[],
  aws: AwsServices,
  onStop: OnStop,
  { hostFunction = (definition) => new LocalFunction(definition), minute = 60_000 }: Hosting,
): Promise<(host: Host) => HttpApi> {
  const [bundles] = await Promise.all([
    bundleAll(),
    data.write('settings.json', tenant),
    mkdir(data.path('logs'), { recursive: true }),
  ]);
  const isBalanced = tenant.edge.type === 'load-balancer';
  const apiIds = isBalanced ? balancerIds : gatewayIds;
  const deployment: Deployment = { ...aws.resources, settingsFile: data.path('settings.json'), apiIds };
  const routes: Record<Host, Map<RouteKey, HostedFunction>> = { issuer: new Map(), mtls: new Map(), admin: new Map() };
  const functions: Record<string, { file: string; environment: Record<string, string> }> = {};
  const firstRuns: Promise<unknown>[] = [];

  function addFunction(
    name: string,
    directory: string,
    mount: Mount,
    own: { statements?: readonly Statement[]; environment?: Record<string, string> } = {},
  ): void {
    const permissions = mount.permissions(featuresOf(tenant));
    const file = join(directory, bundleFile);
    const environment = {
      ...functionEnvironment(deployment, permissions),
      ...(isBalanced && balancedEnvironment(mount)),
      ...own.environment,
    };
    const role = aws.assumeRole(name, [...policyStatements(permissions, deployment), ...(own.statements ?? [])]);
    const target = hostFunction({
      name,
      file,
      runtimeFile: join(bundles.local.runtime, bundleFile),
      environment: { ...environment, ...role },
      logFile: data.path('logs', `${name}.log`),
      cacheDirectory: data.path('code-cache'),
      timeoutSeconds: mount.timeoutSeconds,
    });
    onStop(() => target.stop());
    const minutes = mount.schedule?.(tenant);
    if (minutes) firstRuns.push(runOnSchedule(target, minutes * minute, onStop));
    functions[name] = { file, environment };
    for (const host of mount.hosts) for (const route of mount.routes) routes[host].set(route, target);
  }

  for (const name of enabledEndpoints(tenant)) addFunction(name, bundles.functions[name], mountOf(endpoints[name]));
  for (const name of ['accounts', 'payments'] as const) {
    const endpoint = bankEndpoints[name];
    if (backends.some(({ path }) => path === endpoint.paths[0])) continue;
    addFunction(name, bundles.local[name], mountOf(endpoint), ledgerAccess(aws.ledgerName));
  }
  for (const backend of backends) {
    const mount = {
      hosts: backendHosts(backend),
      routes: backendRoutes(backend),
      permissions: backendPermissions,
      timeoutSeconds: proxyTimeoutSeconds,
    };
    const environment = backendEnvironment(mounted(backend, backends));
    addFunction(backendName(backend), bundles.functions.backend, mount, { environment });
  }
  const routeList = Object.entries(routes).flatMap(([host, byKey]) =>
    [...byKey].map(([route, { name }]) => ({ host, path: partsOf(route).path, name })),
  );
  await data.write('deployment.json', { ...deployment, functions, routes: routeList });
  await Promise.all(firstRuns);
  return (host) => ({ apiId: apiIds[host], routes: routes[host] });
}
