import type { GrantSelector } from '../shared/protocol/input/admin-types.ts';
import { tenantHelp, tenantOptions, tenantUsage, withAdmin } from './admin.ts';
import { type Command, parseArguments, UsageError } from './command.ts';
import { table } from './terminal.ts';

const selectorOptions = ['subject', 'consent-id', 'grant-id'] as const;
const optionNames = [...tenantOptions, ...selectorOptions];
const usage = `(--subject ID | --consent-id ID | --grant-id ID) ${tenantUsage}`;
const help = `--subject ID     those of a customer
--consent-id ID  those under one of the bank's own consent ids
--grant-id ID    that one; with --subject, only if it is that customer's
${tenantHelp}`;

function selectorOf(options: Partial<Record<string, string>>): GrantSelector {
  const given = selectorOptions.filter((name) => options[name] !== undefined);
  if (given.length === 0 || (given.length > 1 && given.includes('consent-id'))) {
    throw new UsageError('Give --subject, --consent-id or --grant-id; only --grant-id may have --subject beside it');
  }
  return Object.fromEntries(given.map((name) => [name.replace('-', '_'), options[name]])) as GrantSelector;
}

const day = (seconds: number): string => new Date(seconds * 1000).toISOString().slice(0, 10);

export const grantsList: Command = {
  usage: `grants list ${usage}`,
  help: `Lists grants, newest first.\n${help}`,

  async run(args, report) {
    const { options } = parseArguments(args, optionNames);
    const selector = selectorOf(options);
    const grants = await withAdmin(options, ({ client }) => client.listGrants(selector));
    const rows = grants.map((each) => [
      each.grant_id,
      each.status,
      each.subject,
      each.client_id,
      day(each.created_at),
      day(each.expires_at),
      each.scopes.map(({ name }) => name).join(' '),
    ]);
    const heading = ['GRANT', 'STATUS', 'SUBJECT', 'CLIENT', 'FROM', 'UNTIL', 'SCOPES'];
    report(grants, rows.length > 0 ? table([heading, ...rows]) : 'No grants.');
  },
};

export const grantsRevoke: Command = {
  usage: `grants revoke ${usage}`,
  help: `Revokes grants, which ends their tokens at once.\nA revoked consent id never admits a grant again.\n${help}`,

  async run(args, report) {
    const { options } = parseArguments(args, optionNames);
    const selector = selectorOf(options);
    const revoked = await withAdmin(options, ({ client }) => client.revokeGrants(selector));
    const lines = revoked.map((id) => `Revoked ${id}`);
    if (lines.length === 0) lines.push('There were no grants to revoke; check the id.');
    if ('consent_id' in selector) lines.push(`The consent id ${selector.consent_id} admits no grant from now on.`);
    report({ revoked }, lines.join('\n'));
  },
};
