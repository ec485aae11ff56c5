import { Lazy } from 'aws-cdk-lib';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import type { BackendSettings, ConfiguredBackend } from '../shared/config/backends.ts';
import type { RefuseInput } from '../shared/config/input-error.ts';
import type { Settings } from '../shared/config/settings-schema.ts';
import { throttleProblems } from '../shared/config/throttle.ts';
import {
  backendHosts,
  backendName,
  backendPermissions,
  backendRoutes,
  mounted,
} from '../shared/deployment/backends.ts';
import { backendEnvironment } from '../shared/deployment/environment.ts';
import { proxyTimeoutSeconds } from '../shared/deployment/time-limits.ts';
import { featuresOf } from '../shared/tenant/features.ts';
import { environmentProblems, stackProblems } from './checks/sizes.ts';
import { warnOfLoopback } from './checks/warnings.ts';
import type { Admit } from './function-access.ts';
import { loadBackendProps, visibleUrl } from './load-backend.ts';
import type { Monitoring } from './monitoring.ts';
import type { Mounts } from './mounts.ts';
import { type Hosting, ServerFunction } from './server-function.ts';
import { refusalAt } from './synthesis.ts';

export interface BackendsProps {
  readonly settings: Settings;
  /** The domain names of the tenant's hosts. */
  readonly ownHosts: readonly string[];
  readonly hosting: Hosting;
  readonly admit: Admit;
  readonly mounts: Mounts;
  readonly monitoring: Monitoring;
}

/** The proxies before the bank's HTTP services. */
export class Backends {
  readonly #server: Construct;
  readonly #props: BackendsProps;
  readonly #all: ConfiguredBackend[] = [];

  constructor(server: Construct, props: BackendsProps) {
    this.#server = server;
    this.#props = props;
  }

  /** `index` is its place in the prop `backends`, if it comes from there. */
  add(given: BackendSettings, index?: number): void {
    const server = this.#server;
    const { settings, ownHosts, hosting, mounts } = this.#props;
    const origin = index === undefined ? `addBackend('${given?.path}')` : `backends.${index}`;
    const refuseAfter =
      (lead: string): RefuseInput =>
      (problems) =>
        refusalAt(server)(problems.map((problem) => lead + problem));
    const refuse = refuseAfter(`${origin}: `);

    const surroundings = { policy: settings.policy, ownHosts, vpc: hosting.vpc, others: this.#all };
    const backend = loadBackendProps(given, surroundings, index === undefined ? refuse : refuseAfter(`${origin}.`));
    const overBudget = [...throttleProblems({ ...settings, backends: [backend] })];
    if (overBudget.length > 0) throw refuse(overBudget);

    const { path } = backend;
    mounts.add({ kind: 'backend', path, hosts: backendHosts(backend), routes: backendRoutes(backend), refuse }, () => {
      const proxy = this.#newProxy(backend);
      server.node.addValidation({ validate: () => environmentProblems(proxy).map((each) => `${origin}: ${each}`) });
      return proxy;
    });
    warnOfLoopback(server, path, visibleUrl(backend.url));
    if (this.#all.length === 0) server.node.addValidation({ validate: () => stackProblems(server) });
    this.#all.push(backend);
  }

  #newProxy(backend: ConfiguredBackend): LambdaFunction {
    const { settings, hosting, admit, mounts, monitoring } = this.#props;
    const { handler } = new ServerFunction(this.#server, backendName(backend), {
      ...hosting,
      bundle: 'backend',
      vpc: backend.vpc ?? hosting.vpc,
      timeoutSeconds: proxyTimeoutSeconds,
    });
    admit(handler, backendPermissions(featuresOf(settings.policy)));
    // Lazily, since a backend or a resource that comes later may lie inside this one.
    const environment = (): Record<string, string> =>
      backendEnvironment(mounted(backend, [...this.#all, ...mounts.of('resource')]));
    for (const name of Object.keys(environment())) {
      handler.addEnvironment(name, Lazy.uncachedString({ produce: () => environment()[name] }));
    }
    monitoring.addBackend(backend, handler);
    return handler;
  }
}
