import { existsSync } from 'node:fs';
import type { BlockedKey, RevocationList } from '../sdk/admin-client.ts';
import { keyIdFrom } from '../sdk/public-keys.ts';
import { InputError } from '../shared/config/input-error.ts';
import { keyIdPattern } from '../shared/protocol/keys/key-id.ts';
import { explainMissingRoute, tenantHelp, tenantOptions, tenantUsage, withAdmin } from './admin.ts';
import { type Command, CommandError, parseArguments } from './command.ts';
import { readLostKeys } from './lost-keys.ts';
import { printable, table } from './terminal.ts';

const time = (seconds: number | undefined): string =>
  seconds === undefined ? '' : new Date(seconds * 1000).toISOString().replace('.000', '');

export const certificatesBlock: Command = {
  usage: `certificates block FILE ${tenantUsage}`,
  help: `Blocks a public key for every client and for registration, at once, and ends the access tokens got with it.
FILE holds a certificate in PEM or DER, whose chain is left alone; or else one key, in PEM or as a JWK.
Only the public half is sent.
${tenantHelp}`,

  async run(args, report) {
    const { options, positionals } = parseArguments(args, tenantOptions, ['FILE']);
    const blocked: BlockedKey[] = [];
    await withAdmin(options, async ({ client }) => {
      for (const key of readLostKeys(positionals[0] ?? '')) blocked.push(await client.blockCertificate(key));
    });
    report(blocked, printable(blocked.map(({ key_id, name = '' }) => `Blocked ${key_id} ${name}`.trim()).join('\n')));
  },
};

export const certificatesUnblock: Command = {
  usage: `certificates unblock (FILE | KEY_ID) ${tenantUsage}`,
  help: `Lifts certificates block.\n${tenantHelp}`,

  async run(args, report) {
    const { options, positionals } = parseArguments(args, tenantOptions, ['FILE or KEY_ID']);
    const [given = ''] = positionals;
    const unblocked: string[] = [];
    await withAdmin(options, async ({ client }) => {
      const ids = keyIdPattern.test(given) && !existsSync(given) ? [given] : readLostKeys(given).map(keyIdFrom);
      for (const id of ids) if (await client.unblockCertificate(id)) unblocked.push(id);
    });
    if (unblocked.length === 0) throw new CommandError('not_found', `${given}: this key is not blocked`);
    report({ unblocked }, unblocked.map((id) => `Unblocked ${id}`).join('\n'));
  },
};

export const certificatesList: Command = {
  usage: `certificates list ${tenantUsage}`,
  help: `Lists the blocked keys.\n${tenantHelp}`,

  async run(args, report) {
    const { options } = parseArguments(args, tenantOptions);
    const keys = await withAdmin(options, ({ client }) => client.listBlockedCertificates());
    const rows = keys.map(({ key_id, blocked_at, name = '' }) => [key_id, time(blocked_at), name]);
    report(keys, rows.length > 0 ? table([['KEY', 'BLOCKED', 'NAME'], ...rows]) : 'No blocked keys.');
  },
};

function columnsOf({ status, entries, next_update, issuer = '' }: RevocationList): string[] {
  return [status, String(entries ?? ''), time(next_update), issuer];
}

export const certificatesRefresh: Command = {
  usage: `certificates refresh ${tenantUsage}`,
  help: `Has the tenant read its revocation lists now. It fails if one is refused.\n${tenantHelp}`,

  async run(args, report) {
    const lists = await withAdmin(parseArguments(args, tenantOptions).options, ({ client }) =>
      client.refreshRevocationLists().catch(explainMissingRoute('This tenant has no revocation in its configuration')),
    );
    const rows = lists.map((list) => [list.url, list.result, ...columnsOf(list)]);
    report(lists, table([['LIST', 'RESULT', 'STATUS', 'ENTRIES', 'NEXT', 'ISSUER'], ...rows]));
    const refusals = lists.flatMap(({ url, reason }) => (reason ? `${url}: ${reason}` : []));
    if (refusals.length > 0) throw new InputError(refusals.join('\n'));
  },
};
