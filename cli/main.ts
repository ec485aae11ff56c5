import { InputError } from '../shared/config/input-error.ts';
import { type Command, UsageError } from './command.ts';

// No command talks to AWS, so the SDK has no reason to ask the network who it is, or to comment on this Node.
process.env.AWS_EC2_METADATA_DISABLED = 'true';
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';

/** Each is loaded only when it is needed, so that none waits for the others' libraries. */
const commands: Readonly<Record<string, () => Promise<Command>>> = {
  dev: async () => (await import('./dev.ts')).dev,
  demo: async () => (await import('./demo.ts')).demo,
  'clients put': async () => (await import('./clients-put.ts')).clientsPut,
  'clients invite': async () => (await import('./clients-invite.ts')).clientsInvite,
  'users add': async () => (await import('./users-add.ts')).usersAdd,
  messages: async () => (await import('./messages.ts')).messages,
};

function helpFor(chosen: readonly Command[]): string {
  return chosen.map(({ usage, help }) => `fapi-serverless ${usage}\n${help.replace(/^/gm, '    ')}`).join('\n\n');
}

const args = process.argv.slice(2);
const [name, load] =
  Object.entries(commands).find(([words]) => words.split(' ').every((word, index) => args[index] === word)) ?? [];
const command = await load?.();
const help = helpFor(command ? [command] : await Promise.all(Object.values(commands).map((each) => each())));

try {
  if (args.includes('--help') || args.includes('-h')) console.log(help);
  else if (name && command) await command.run(args.slice(name.split(' ').length));
  else throw new UsageError(args.length > 0 ? `There is no command '${args.slice(0, 2).join(' ')}'` : 'Name a command');
} catch (error) {
  if (error instanceof UsageError) console.error(`${error.message}\n\n${help}`);
  else console.error(error instanceof InputError ? error.message : error);
  process.exitCode = error instanceof UsageError ? 2 : 1;
}
