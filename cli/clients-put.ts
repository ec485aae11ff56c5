import { AdminError } from '../sdk/admin-connection.ts';
import { InputError } from '../shared/config/input-error.ts';
import { readJsonFile } from '../shared/config/json-file.ts';
import { type Admin, tenantHelp, tenantOptions, tenantUsage, withAdmin } from './admin.ts';
import { type Command, parseArguments } from './command.ts';

interface Outcome {
  readonly client_id: unknown;
  readonly result: 'Created' | 'Updated' | 'Checked';
  readonly client_secret?: unknown;
  readonly warnings?: unknown;
}

/** Rehearses every client first, so that a file with a mistake changes nothing. */
async function checkAll(
  call: Admin['call'],
  query: object,
  file: string,
  clients: readonly unknown[],
): Promise<Outcome[]> {
  const problems: string[] = [];
  const checked: Outcome[] = [];
  for (const [index, client] of clients.entries()) {
    const at = `${file}: ${clients.length > 1 ? `client ${index + 1}: ` : ''}`;
    try {
      const { client_id, warnings } = (await call('PUT', '/clients', { ...query, dry_run: 'true' }, client)).body;
      if (checked.some((each) => each.client_id === client_id))
        problems.push(`${at}client_id: ${client_id} is in the file twice`);
      checked.push({ client_id, result: 'Checked', warnings });
    } catch (error) {
      if (!(error instanceof AdminError && [400, 413].includes(error.status))) throw error;
      problems.push(...error.message.split('\n').map((problem) => at + problem));
    }
  }
  if (problems.length > 0) throw new InputError(`Nothing was stored.\n${problems.join('\n')}`);
  return checked;
}

async function store(call: Admin['call'], query: object, client: unknown): Promise<Outcome> {
  const { status, body } = await call('PUT', '/clients', query, client);
  const isNewSecret = body.client_secret !== (client as { client_secret?: unknown }).client_secret;
  return {
    client_id: body.client_id,
    result: status === 201 ? 'Created' : 'Updated',
    client_secret: isNewSecret ? body.client_secret : undefined,
    warnings: body.warnings,
  };
}

function describe({ client_id, result, client_secret }: Outcome): string {
  return `${result} ${client_id}${client_secret ? `\n  client_secret: ${client_secret} (shown only now)` : ''}`;
}

function warningsIn({ client_id, warnings = [] }: Outcome): string[] {
  return (warnings as string[]).map((warning) => `Warning: ${client_id}: ${warning}`);
}

export const clientsPut: Command = {
  usage: `clients put FILE ${tenantUsage} [--dry-run] [--new-secret]`,
  help: `Stores the client in FILE, or each of an array of clients, under the client_id that it gives.
If it stops part way, it lists those that it stored, and can be run again.
--dry-run        only check them
--new-secret     replace the secret of a client_secret_jwt client
${tenantHelp}`,

  async run(args, report) {
    const { options, positionals, switches } = parseArguments(args, tenantOptions, ['FILE'], ['dry-run', 'new-secret']);
    const [file = ''] = positionals;
    const query = switches.includes('new-secret') ? { new_secret: 'true' } : {};
    const outcomes: Outcome[] = [];
    try {
      await withAdmin(options, async ({ call }) => {
        const contents = readJsonFile(file);
        const clients: unknown[] = Array.isArray(contents) ? contents : [contents];
        if (clients.length === 0) throw new InputError(`${file}: holds no client`);
        const checked = await checkAll(call, query, file, clients);
        if (switches.includes('dry-run')) outcomes.push(...checked);
        else for (const client of clients) outcomes.push(await store(call, query, client));
      });
    } finally {
      // Also after a failure, since a secret that was made is never shown again.
      const values = outcomes.map((each) => ({ ...each, result: each.result.toLowerCase() }));
      const advice = outcomes.flatMap(warningsIn).join('\n');
      if (outcomes.length > 0) report(values, outcomes.map(describe).join('\n'));
      if (advice) report(undefined, undefined, advice);
    }
  },
};
