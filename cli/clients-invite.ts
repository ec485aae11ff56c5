import { InputError } from '../shared/config/input-error.ts';
import { type Command, parseArguments, UsageError } from './command.ts';
import { localAdmin, problemsIn } from './local-admin.ts';

export const clientsInvite: Command = {
  usage: 'clients invite --local DIR',
  help: `Prints an initial access token, with which one client can register itself within a day.
--local DIR  the data directory of a running local stack`,

  async run(args) {
    const { options } = parseArguments(args, ['local']);
    if (!options.local) throw new UsageError('--local DIR is required');
    const response = await localAdmin(options.local)('POST', '/initial-access-tokens', {});
    if (response.status === 404) throw new InputError('This tenant has no registration in its configuration');
    const problems = problemsIn(response);
    if (problems.length > 0) throw new InputError(problems.join('\n'));
    console.log(response.body.initial_access_token);
  },
};
