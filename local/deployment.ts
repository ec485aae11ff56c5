import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { bundleBankRuntime } from '../bundler/bank-runtime.ts';
import { bundleAll, bundleFile } from '../bundler/bundles.ts';
import { bundleSdk } from '../bundler/sdk.ts';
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
  type Routes,
  routesEnvironment,
} from '../shared/deployment/environment.ts';
import { partsOf, pathExpression, type RouteKey, routeKeysOf } from '../shared/deployment/load-balancer.ts';
import { proxyTimeoutSeconds, timeoutOf } from '../shared/deployment/time-limits.ts';
import { together } from '../shared/protocol/state/together.ts';
import {
  hosts as allHosts,
  type Endpoint,
  enabledEndpoints,
  endpoints,
  type Host,
  resourcePermissions,
} from '../shared/tenant/endpoints.ts';
import { featuresOf } from '../shared/tenant/features.ts';
import type { Tenant } from '../shared/tenant/tenant.ts';
import { accountId, region } from './aws/account.ts';
import type { AwsServices } from './aws/services.ts';
import type { DataDirectory } from './data-directory.ts';
import { bankEndpoints, ledgerAccess } from './demo/bank/endpoints.ts';
import type { HttpApi } from './gateway/http-api.ts';
import { BankFunction } from './lambda/bank-function.ts';
import { type FunctionDefinition, type HostedFunction, LocalFunction } from './lambda/local-function.ts';
import { runOnSchedule } from './lambda/schedule.ts';
import type { OnStop } from './listener.ts';
import type { ResourceFunction } from './resources.ts';

const gatewayIds = { issuer: 'local-issuer', mtls: 'local-mtls', admin: 'local-admin' };
const targetGroups = `arn:aws:elasticloadbalancing:${region}:${accountId}:targetgroup/fapi-local`;
const balancerIds = { ...gatewayIds, issuer: `${targetGroups}-i-`, mtls: `${targetGroups}-m-` };

/** A function to deploy. */
interface Mount extends Pick<Endpoint, 'permissions' | 'schedule'> {
  readonly routes: Routes;
  readonly timeoutSeconds: number;
}

/** What the bank mounts on the tenant's hosts. */
export interface BankApis {
  readonly backends: readonly Backend[];
  readonly resources: readonly ResourceFunction[];
}

function onEach(hosts: readonly Host[], routes: readonly RouteKey[]): Routes {
  return Object.fromEntries(hosts.map((host) => [host, routes]));
}

function mountOf(endpoint: Omit<Endpoint, 'methods'>): Mount {
  return { ...endpoint, routes: onEach(endpoint.hosts, routeKeysOf(endpoint)), timeoutSeconds: timeoutOf(endpoint) };
}

/** Nothing for a function that only the admin API reaches. */
function balancedEnvironment(mount: Mount): Record<string, string> {
  const hosts = publicHosts.filter((host) => mount.routes[host]);
  if (hosts.length === 0) return {};
  return routesEnvironment(Object.fromEntries(hosts.map((host) => [host, mount.routes[host]])));
}

/** On AWS there is no demo bank, so it must take no request from the bank's own APIs. */
function isTaken(demoPath: string, { backends, resources }: BankApis): boolean {
  const routes = [...backends.flatMap(backendRoutes), ...resources.flatMap(({ routes }) => routes.mtls ?? [])];
  return routes.some((route) => new RegExp(pathExpression(partsOf(route).path)).test(demoPath));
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
  bankApis: BankApis,
  aws: AwsServices,
  onStop: OnStop,
  { hostFunction = (definition) => new LocalFunction(definition), minute = 60_000 }: Hosting,
): Promise<(host: Host) => HttpApi> {
  const { backends, resources } = bankApis;
  const [bundles, bankRuntime] = await Promise.all([
    bundleAll(),
    resources.length > 0 ? bundleBankRuntime() : '',
    // In a clone, a handler's import of the package leads to what is built here.
    resources.length > 0 && bundleSdk(),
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
    file: string,
    mount: Mount,
    own: { statements?: readonly Statement[]; environment?: Record<string, string> } = {},
    host = hostFunction,
  ): void {
    const permissions = mount.permissions(featuresOf(tenant));
    const environment = {
      ...functionEnvironment(deployment, permissions),
      ...(isBalanced && balancedEnvironment(mount)),
      ...own.environment,
    };
    const role = aws.assumeRole(name, [...policyStatements(permissions, deployment), ...(own.statements ?? [])]);
    const target = host({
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
    for (const each of allHosts) for (const route of mount.routes[each] ?? []) routes[each].set(route, target);
  }

  for (const name of enabledEndpoints(tenant))
    addFunction(name, join(bundles.functions[name], bundleFile), mountOf(endpoints[name]));
  for (const name of ['accounts', 'payments'] as const) {
    const endpoint = bankEndpoints[name];
    if (isTaken(endpoint.paths[0], bankApis)) continue;
    addFunction(name, join(bundles.local[name], bundleFile), mountOf(endpoint), ledgerAccess(aws.ledgerName));
  }
  const resourcePaths = resources.flatMap((each) => each.routes.mtls?.map(partsOf) ?? []);
  for (const backend of backends) {
    const mount = {
      routes: onEach(backendHosts(backend), backendRoutes(backend)),
      permissions: backendPermissions,
      timeoutSeconds: proxyTimeoutSeconds,
    };
    const environment = backendEnvironment(mounted(backend, [...backends, ...resourcePaths]));
    addFunction(backendName(backend), join(bundles.functions.backend, bundleFile), mount, { environment });
  }
  const handlers: BankFunction[] = [];
  for (const { name, file, exportName, environment, routes } of resources) {
    const mount = { routes, permissions: resourcePermissions, timeoutSeconds: timeoutOf({}) };
    // The handler's own variables are added last, so that no secret among them is written to deployment.json.
    addFunction(name, file, mount, {}, (definition) => {
      const handler = new BankFunction({
        ...definition,
        runtimeFile: bankRuntime,
        exportName,
        environment: { ...definition.environment, ...environment },
        cacheDirectory: data.path('handlers', name),
      });
      handlers.push(handler);
      return handler;
    });
  }
  await together(handlers.map((handler) => handler.load()));
  const routeList = Object.entries(routes).flatMap(([host, byKey]) =>
    [...byKey].map(([route, { name }]) => ({ host, ...partsOf(route), name })),
  );
  await data.write('deployment.json', { ...deployment, functions, routes: routeList });
  await Promise.all(firstRuns);
  return (host) => ({ apiId: apiIds[host], routes: routes[host] });
}
