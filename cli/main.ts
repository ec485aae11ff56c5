import { InputError } from '../shared/config/input-error.ts';
import { clientsInvite } from './clients-invite.ts';
import { clientsPut } from './clients-put.ts';
import { type Command, UsageError } from './command.ts';
import { demo } from './demo.ts';
import { dev } from './dev.ts';
import { messages } from './messages.ts';
import { usersAdd } from './users-add.ts';

// No command talks to AWS, so the SDK has no reason to ask the network who it is, or to comment on this Node.
process.env.AWS_EC2_METADATA_DISABLED = 'true';
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';

const commands: Readonly<Record<string, Command>> = {
  dev,
  demo,
  'clients put': clientsPut,
  'clients invite': clientsInvite,
  'users add': usersAdd,
  messages,
};

function helpFor(chosen: readonly Command[]): string {
  return chosen.map(({ usage, help }) => `fapi-serverless ${usage}\n${help.replace(/^/gm, '    ')}`).join('\n\n');
}

const args = process.argv.slice(2);
const [name, command] =
  Object.entries(commands).find(([words]) => words.split(' ').every((word, index) => args[index] === word)) ?? [];
const help = helpFor(command ? [command] : Object.values(commands));

try {
  if (args.includes('--help') || args.includes('-h')) console.log(help);
  else if (name && command) await command.run(args.slice(name.split(' ').length));
  else throw new UsageError(args.length > 0 ? `There is no command '${args.slice(0, 2).join(' ')}'` : 'Name a command');
} catch (error) {
  if (error instanceof UsageError) console.error(`${error.message}\n\n${help}`);
  else console.error(error instanceof InputError ? error.message : error);
  process.exitCode = error instanceof UsageError ? 2 : 1;
}
