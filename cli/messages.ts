import { englishFor } from '../shared/pages/messages.ts';
import { chooseTenant } from './choose-tenant.ts';
import { type Command, parseArguments } from './command.ts';

export const messages: Command = {
  usage: 'messages [--config FILE [--tenant ID]]',
  help: `Prints all the wording of the pages in English, as a catalogue to change or translate.
--config FILE  also print the words for a tenant's scopes, claims and authorization details
--tenant ID    which one (default: the first)`,

  async run(args, report) {
    const { options } = parseArguments(args, ['config', 'tenant']);
    const policy = chooseTenant(options.config, options.tenant)?.policy ?? {
      scopes: {},
      claims: {},
      authorizationDetails: {},
    };
    const catalogue = englishFor(policy);
    report(catalogue, JSON.stringify(catalogue, null, 2));
  },
};
