import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { bank, connectBank } from './bank.ts';
import { exampleTenant, scratchFile, scratchPath } from './files.ts';
import { launchStack } from './processes.ts';

/** A stack for the example tenant with changes. It has the shared stack's keys, since new RSA keys are slow to make. */
export async function startTenant(changes, ...args) {
  const directory = scratchPath();
  cpSync(join(bank.directory, 'state'), join(directory, 'state'), { recursive: true });
  const config = scratchFile({ tenants: { demo: exampleTenant({ lifetimes: { clientCache: 0 }, ...changes }) } });
  const { stop, output } = await launchStack(directory, '--config', config, ...args);
  return { ...(await connectBank(directory)), stop, output };
}
