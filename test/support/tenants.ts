import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { startStack } from '../../local/stack.ts';
import { readConfig } from '../../shared/config/config-file.ts';
import { bank, connectBank } from './bank.ts';
import { codeCache, exampleTenant, scratchFile, scratchPath } from './files.ts';
import { launchStack } from './processes.ts';

/** The example tenant with changes, and a data directory that has those parts of another stack's. */
export function prepareTenant({ from = bank, parts = ['state'], id = 'demo' }, changes) {
  const directory = scratchPath();
  for (const part of parts) cpSync(join(from.directory, part), join(directory, part), { recursive: true });
  symlinkSync(codeCache, join(directory, 'code-cache'), 'junction');
  const config = scratchFile({ tenants: { [id]: exampleTenant({ lifetimes: { clientCache: 0 }, ...changes }) } });
  return { directory, config };
}

/** In this process, which has loaded the stack's libraries already. Its functions still have their own threads. */
export async function startFrom(source, changes, options) {
  const { directory, config } = prepareTenant(source, changes);
  const { stop } = await startStack({ dataDirectory: directory, port: 0, config: readConfig(config)[0], ...options });
  return { ...(await connectBank(directory)), stop };
}

/** It has the shared stack's keys and no demo customers, since RSA keys and password hashes are slow to make. */
export const startTenant = (changes, options) => startFrom({}, changes, { hasDemoUsers: false, ...options });

/** Through the `dev` command, for a test of its flags or of what it prints. */
export async function launchFrom(source, changes, ...args) {
  const { directory, config } = prepareTenant(source, changes);
  const { stop, output } = await launchStack(directory, '--config', config, ...args);
  return { ...(await connectBank(directory)), stop, output };
}
