import { relative } from 'node:path';
import { bundleAll } from '../bundler/bundles.ts';
import { hasSources, packagePath } from '../bundler/package-root.ts';
import type { Resource } from '../local/resources.ts';
import type { Stack } from '../local/stack.ts';
import type { TenantConfig } from '../shared/config/config-file.ts';
import { readSecretFile } from '../shared/config/text-file.ts';
import type { Backend } from '../shared/deployment/backends.ts';
import { endpointUrl } from '../shared/tenant/endpoints.ts';
import type { Login } from '../shared/tenant/tenant.ts';
import { chooseEdge } from './choose-edge.ts';
import { chooseTenant } from './choose-tenant.ts';
import { type Command, parseArguments, UsageError } from './command.ts';
import { shellWord } from './curl.ts';
import { resourceHelp, resourceOptions, resourceSwitches, resourcesIn } from './resource-options.ts';
import { table } from './terminal.ts';

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_532) {
    throw new UsageError(`--port must be a number from 0 to 65532, not '${text}'`);
  }
  return Number(text);
}

function secretReaderFor(config: TenantConfig | undefined, file: string | undefined): (() => string) | undefined {
  const isNeeded = config?.policy.login.type === 'oidc' && 'secretArn' in config.policy.login.clientAuthentication;
  if (!isNeeded && file === undefined) return undefined;
  if (!isNeeded) throw new UsageError('--login-secret is only for a tenant whose login has a secretArn');
  if (file === undefined)
    throw new UsageError("This tenant's login has a secretArn; give the secret with --login-secret FILE");
  readSecretFile(file);
  return () => readSecretFile(file);
}

function howToSignIn({ demo, origins }: Stack, login: Login | undefined): string {
  const connectedApps = `  Revoke      at ${endpointUrl(origins.issuer, 'connected-apps')}`;
  if (login?.type === 'external') return `  Sign in     at your login app, ${login.url}`;
  if (login?.type === 'oidc') {
    return `  Sign in     at ${login.issuer}, which needs the redirect URI ${endpointUrl(origins.issuer, 'upstream-callback')}\n${connectedApps}`;
  }
  const [user] = demo.users;
  return `  Sign in     as ${user?.username}, with the password ${user?.password}
  For payments, the demo client shows the one-time code (TOTP secret ${user?.totpSecret})
${connectedApps}`;
}

/** One of the bank's own APIs, on one host. */
interface Api {
  readonly methods: readonly string[];
  readonly url: string;
  /** A handler's file, or a service's URL. */
  readonly target: string;
}

function apisOf({ origins }: Stack, resources: readonly Resource[], backends: readonly Backend[]): Api[] {
  const mounts = [
    ...resources.map((each) => ({
      ...each,
      target: relative('', each.file) + (each.exportName ? ` (${each.exportName})` : ''),
    })),
    ...backends.map((each) => ({ ...each, target: each.url })),
  ];
  return mounts.flatMap(({ path, methods = ['ANY'], issuerHost, target }) =>
    [origins.mtls, ...(issuerHost ? [origins.issuer] : [])].map((origin) => ({ methods, url: origin + path, target })),
  );
}

function howToCall(apis: readonly Api[], dataDirectory: string, login: Login | undefined): string {
  if (apis.length === 0) return '';
  const rows = table(apis.map(({ methods, url, target }) => [methods.join(','), url, target]));
  const command = `${hasSources() ? 'node cli/bin.js' : 'node_modules/.bin/fapi-serverless'} token SCOPE PATH`;
  const advice =
    login?.type === 'oidc'
      ? `To call one, get a token with a client of your own; see ${packagePath('docs/tutorial.md')}`
      : `To call one, this gets a customer's token and prints a curl line:\n    ${command} --local ${shellWord(dataDirectory)}`;
  return `\n  Your APIs\n${rows.replace(/^/gm, '    ')}\n  ${advice}\n`;
}

function welcome(stack: Stack, login: Login | undefined, apis: string): string {
  const { origins, files } = stack;
  return `The tenant '${stack.tenantId}' is ready, behind a stand-in for ${stack.edge}.

  Open        ${origins.demoClient}  (the demo client)
${howToSignIn(stack, login)}

  Issuer      ${origins.issuer}
  Mutual TLS  ${origins.mtls}
  Admin API   ${origins.admin}
${apis}
  Clients, keys and customers  ${files.demo}
  The CA of these hosts        ${files.ca}  (or accept your browser's warning)
  Logs                         ${files.logs}

Press Ctrl-C to stop. The data is kept.`;
}

export const dev: Command = {
  usage:
    'dev [--data DIR] [--port N] [--edge NAME] [--config FILE [--tenant ID] [--login-secret FILE]] [--resource PATH=FILE]...',
  help: `Serves a tenant on this machine until stopped. It needs no AWS account.
--data DIR     where to keep its data (default .local)
--port N       issuer on N, mutual TLS on N+1, demo client on N+2, admin API on N+3 (default 8443; 0: any free ports)
--edge NAME    play api-gateway, cloudfront or load-balancer (default: the tenant's own; the demo's is cloudfront)
--config FILE  serve a tenant of this configuration, and not the demo tenant
--tenant ID    which one (default: the first)
--login-secret FILE  the upstream provider's client secret, in place of Secrets Manager
${resourceHelp}`,

  async run(args, report) {
    const { options, repeatable } = parseArguments(
      args,
      ['data', 'port', 'edge', 'config', 'tenant', 'login-secret', ...resourceOptions],
      [],
      resourceSwitches,
      [...resourceOptions, ...resourceSwitches],
    );
    const resources = resourcesIn(repeatable);
    const dataDirectory = options.data ?? '.local';
    const port = parsePort(options.port ?? '8443');
    const edge = chooseEdge(options.edge);
    const config = chooseTenant(options.config, options.tenant);
    const readLoginSecret = secretReaderFor(config, options['login-secret']);
    // The handlers stay: on Ctrl-C the terminal and npm each send a signal, and the second must not cut the stop short.
    const interrupted = new Promise((resolve) => {
      for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, resolve);
    });
    // esbuild has a process of its own, so it can build while this one loads the stack.
    const [, { startStack }] = await Promise.all([bundleAll(), import('../local/stack.ts')]);
    const stack = await startStack({ dataDirectory, port, edge, config, resources, readLoginSecret });
    const { origins, files } = stack;
    const [apis, login] = [apisOf(stack, resources, config?.backends ?? []), config?.policy.login];
    report(
      { tenant: stack.tenantId, edge: stack.edge, origins, files, apis },
      welcome(stack, login, howToCall(apis, dataDirectory, login)),
    );
    await interrupted;
    await stack.stop();
    report(undefined, 'Stopped.');
  },
};
