import { InputError } from '../shared/config/input-error.ts';
import { readJsonFile } from '../shared/config/text-file.ts';
import { type Command, parseArguments, UsageError } from './command.ts';
import { type Admin, localAdmin, problemsIn } from './local-admin.ts';

/** Rehearses every client first, so that a file with a mistake changes nothing. */
async function checkAll(admin: Admin, file: string, clients: readonly unknown[]): Promise<void> {
  const problems: string[] = [];
  const ids = new Set<unknown>();
  for (const [index, client] of clients.entries()) {
    const response = await admin('PUT', '/clients?dry_run=true', client);
    const own = problemsIn(response);
    const id = response.body.client_id;
    if (id !== undefined && ids.has(id)) own.push(`client_id: ${id} is in the file twice`);
    ids.add(id);
    problems.push(...own.map((problem) => `${file}: ${clients.length > 1 ? `client ${index + 1}: ` : ''}${problem}`));
  }
  if (problems.length > 0) throw new InputError(`Nothing was stored.\n${problems.join('\n')}`);
}

export const clientsPut: Command = {
  usage: 'clients put FILE --local DIR',
  help: `Stores the client in FILE, or each of an array of clients, under the client_id that it gives.
--local DIR  the data directory of a running local stack`,

  async run(args) {
    const { options, positionals } = parseArguments(args, ['local'], ['FILE']);
    if (!options.local) throw new UsageError('--local DIR is required');
    const [file = ''] = positionals;
    const contents = readJsonFile(file);
    const clients: unknown[] = Array.isArray(contents) ? contents : [contents];
    if (clients.length === 0) throw new InputError(`${file}: holds no client`);

    const admin = localAdmin(options.local);
    await checkAll(admin, file, clients);
    for (const client of clients) {
      const response = await admin('PUT', '/clients', client);
      const problems = problemsIn(response);
      if (problems.length > 0) throw new InputError(`${file}: stopped part way; run it again. ${problems.join(' ')}`);
      const { client_id, client_secret } = response.body;
      console.log(`${response.status === 201 ? 'Created' : 'Updated'} ${client_id}`);
      const isNewSecret = client_secret && client_secret !== (client as { client_secret?: unknown }).client_secret;
      if (isNewSecret) console.log(`  client_secret: ${client_secret} (shown only now)`);
    }
  },
};
