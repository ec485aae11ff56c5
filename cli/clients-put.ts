import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type AdminAccess, type AdminResponse, adminFileName, callAdmin } from '../local/admin-api.ts';
import { InputError, messageOf } from '../shared/config/input-error.ts';
import { readJsonFile } from '../shared/config/text-file.ts';
import { type Command, parseArguments, UsageError } from './command.ts';

type Put = (path: string, client: unknown) => Promise<AdminResponse>;

function connect(directory: string): Put {
  const file = join(directory, adminFileName);
  const notRunning = `No local stack is running in ${directory}; start one with: npm start -- --data ${directory}`;
  if (!existsSync(file)) throw new InputError(notRunning);
  const access = readJsonFile(file) as AdminAccess;
  return (path, client) =>
    callAdmin(access, 'PUT', path, client).catch((error: NodeJS.ErrnoException) => {
      throw new InputError(error.code === 'ECONNREFUSED' ? notRunning : `${access.url} failed: ${messageOf(error)}`);
    });
}

function problemsIn({ status, body }: AdminResponse): string[] {
  return status < 300 ? [] : String(body.error_description ?? body.message).split('\n');
}

/** Rehearses every client first, so that a file with a mistake changes nothing. */
async function checkAll(put: Put, file: string, clients: readonly unknown[]): Promise<void> {
  const problems: string[] = [];
  const ids = new Set<unknown>();
  for (const [index, client] of clients.entries()) {
    const response = await put('/clients?dry_run=true', client);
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

    const put = connect(options.local);
    await checkAll(put, file, clients);
    for (const client of clients) {
      const response = await put('/clients', client);
      const problems = problemsIn(response);
      if (problems.length > 0) throw new InputError(`${file}: stopped part way; run it again. ${problems.join(' ')}`);
      console.log(`${response.status === 201 ? 'Created' : 'Updated'} ${response.body.client_id}`);
    }
  },
};
