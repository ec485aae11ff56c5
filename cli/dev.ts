import type { Stack } from '../local/stack.ts';
import { readConfig, type TenantConfig } from '../shared/config/config-file.ts';
import { InputError } from '../shared/config/input-error.ts';
import { type Command, parseArguments, UsageError } from './command.ts';

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_532) {
    throw new UsageError(`--port must be a number from 0 to 65532, not '${text}'`);
  }
  return Number(text);
}

function chooseTenant(file: string | undefined, id: string | undefined): TenantConfig | undefined {
  if (file === undefined) {
    if (id !== undefined) throw new UsageError('--tenant needs --config');
    return undefined;
  }
  const tenants = readConfig(file);
  const tenant = tenants.find((each) => id === undefined || each.id === id);
  if (!tenant)
    throw new InputError(`${file}: has no tenant '${id}', only ${tenants.map((each) => each.id).join(', ')}`);
  return tenant;
}

function welcome({ demo, origins, files }: Stack, tenantId: string): string {
  const [{ username, password, totpSecret }] = demo.users;
  return `The tenant '${tenantId}' is ready.

  Open        ${origins.demoClient}  (the demo client)
  Sign in     as ${username}, with the password ${password}
  For payments, the demo client shows the one-time code (TOTP secret ${totpSecret})

  Issuer      ${origins.issuer}
  Mutual TLS  ${origins.mtls}
  Admin API   ${origins.admin}

  Clients, keys and customers  ${files.demo}
  The CA of these hosts        ${files.ca}  (or accept your browser's warning)
  Logs                         ${files.logs}

Press Ctrl-C to stop. The data is kept.`;
}

export const dev: Command = {
  usage: 'dev [--data DIR] [--port N] [--config FILE [--tenant ID]]',
  help: `Serves a tenant on this machine until stopped. It needs no AWS account.
--data DIR     where to keep its data (default .local)
--port N       issuer on N, mutual TLS on N+1, demo client on N+2, admin API on N+3 (default 8443; 0: any free ports)
--config FILE  serve a tenant of this configuration, and not the demo tenant
--tenant ID    which one (default: the first)`,

  async run(args) {
    const { options } = parseArguments(args, ['data', 'port', 'config', 'tenant']);
    const port = parsePort(options.port ?? '8443');
    const config = chooseTenant(options.config, options.tenant);
    // The handlers stay: on Ctrl-C the terminal and npm each send a signal, and the second must not cut the stop short.
    const interrupted = new Promise((resolve) => {
      for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, resolve);
    });
    // Loaded here, so that the other commands start without it.
    const { startStack } = await import('../local/stack.ts');
    const stack = await startStack({ dataDirectory: options.data ?? '.local', port, config });
    console.log(welcome(stack, config?.id ?? 'demo'));
    await interrupted;
    await stack.stop();
    console.log('Stopped.');
  },
};
