import { InputError, messageOf } from '../shared/config/input-error.ts';
import { type Command, CommandError, exitCodes, type Report, UsageError } from './command.ts';
import { printable } from './terminal.ts';

/** Each is loaded only when it is needed, so that none waits for the others' libraries. */
const commands: Readonly<Record<string, () => Promise<Command>>> = {
  init: async () => (await import('./init.ts')).init,
  dev: async () => (await import('./dev.ts')).dev,
  demo: async () => (await import('./demo.ts')).demo,
  token: async () => (await import('./token.ts')).token,
  doctor: async () => (await import('./doctor.ts')).doctor,
  tenants: async () => (await import('./tenants.ts')).tenants,
  conformance: async () => (await import('./conformance.ts')).conformance,
  'clients new': async () => (await import('./clients-new.ts')).clientsNew,
  'clients put': async () => (await import('./clients-put.ts')).clientsPut,
  'clients list': async () => (await import('./clients.ts')).clientsList,
  'clients get': async () => (await import('./clients.ts')).clientsGet,
  'clients delete': async () => (await import('./clients.ts')).clientsDelete,
  'clients disable': async () => (await import('./clients.ts')).clientsDisable,
  'clients enable': async () => (await import('./clients.ts')).clientsEnable,
  'clients invite': async () => (await import('./clients.ts')).clientsInvite,
  'certificates block': async () => (await import('./certificates.ts')).certificatesBlock,
  'certificates unblock': async () => (await import('./certificates.ts')).certificatesUnblock,
  'certificates list': async () => (await import('./certificates.ts')).certificatesList,
  'certificates refresh': async () => (await import('./certificates.ts')).certificatesRefresh,
  'users add': async () => (await import('./users.ts')).usersAdd,
  'users delete': async () => (await import('./users.ts')).usersDelete,
  'grants list': async () => (await import('./grants.ts')).grantsList,
  'grants revoke': async () => (await import('./grants.ts')).grantsRevoke,
  'grants sweep': async () => (await import('./grants.ts')).grantsSweep,
  'grants erase': async () => (await import('./grants.ts')).grantsErase,
  restore: async () => (await import('./restore.ts')).restore,
  messages: async () => (await import('./messages.ts')).messages,
};

const common = `Every command takes --help, and --json for one JSON value in place of its text.
Exit codes: 0 done; 1 refused, or a check failed; 2 wrong command line; 3 not reached, or not allowed; 4 not found.`;

/** In full for one command, and a line for each of several. */
async function helpFor(names: readonly string[]): Promise<string> {
  const chosen = await Promise.all(names.flatMap((name) => commands[name]?.() ?? []));
  const entries = chosen.map(({ usage, help }) => {
    const text = chosen.length === 1 ? help : (help.split('\n')[0] ?? '');
    return `fapi-serverless ${usage}\n${text.replace(/^/gm, '    ')}`;
  });
  return `${entries.join('\n')}\n\n${common}`;
}

/** Runs one command line, and returns its exit code. */
export async function run(line: readonly string[], output: Pick<Console, 'log' | 'error'>): Promise<number> {
  const isJson = line.includes('--json');
  const args = line.filter((arg) => arg !== '--json');
  const names = Object.keys(commands);
  const name = names.find((words) => words.split(' ').every((word, index) => args[index] === word));
  const group = names.filter((words) => words.split(' ')[0] === args[0]);
  const help = (): Promise<string> => helpFor(name ? [name] : group.length > 0 ? group : names);
  const report: Report = (value, text, advice) => {
    if (!isJson && text !== undefined) output.log(text);
    if (!isJson && advice !== undefined) output.error(printable(advice));
    if (isJson && value !== undefined) output.log(printable(JSON.stringify(value, null, 2)));
  };

  try {
    if (args.includes('--help') || args.includes('-h')) output.log(await help());
    else if (name) await (await commands[name]?.())?.run(args.slice(name.split(' ').length), report);
    else {
      const isNamed = args.length > (group.length > 0 ? 1 : 0);
      throw new UsageError(isNamed ? `There is no command '${args.slice(0, 2).join(' ')}'` : 'Name a command');
    }
    return 0;
  } catch (error) {
    const kind = error instanceof CommandError ? error.kind : 'failed';
    if (isJson) output.error(printable(JSON.stringify({ error: kind, error_description: messageOf(error) })));
    else if (kind === 'usage') output.error(`${printable(messageOf(error))}\n\n${await help()}`);
    else output.error(error instanceof InputError ? printable(error.message) : error);
    return exitCodes[kind];
  }
}
