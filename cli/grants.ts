import type { GrantSelector } from '../shared/protocol/input/admin-types.ts';
import { type TenantOptions, tenantHelp, tenantOptions, tenantUsage, withAdmin } from './admin.ts';
import { type Command, parseArguments, type Report, UsageError } from './command.ts';
import { table } from './terminal.ts';

const selectorOptions = ['subject', 'consent-id', 'client-id', 'grant-id'] as const;
const optionNames = [...tenantOptions, ...selectorOptions];
const usage = `(--subject ID | --consent-id ID | --client-id ID | --grant-id ID) ${tenantUsage}`;
const help = `--subject ID     those of a customer
--consent-id ID  those under one of the bank's own consent ids
--client-id ID   those of a client
--grant-id ID    that one; with --subject, only if it is that customer's
${tenantHelp}`;

function selectorOf(options: Partial<Record<string, string>>): GrantSelector {
  const given = selectorOptions.filter((name) => options[name] !== undefined);
  if (given.length === 0 || (given.length > 1 && given.join() !== 'subject,grant-id')) {
    throw new UsageError(
      'Give --subject, --consent-id, --client-id or --grant-id; only --grant-id may have --subject beside it',
    );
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

async function revokeOfClient(options: TenantOptions, selector: { client_id: string }, report: Report): Promise<void> {
  const { body } = await withAdmin(options, ({ call }) => call('DELETE', '/grants', selector));
  const { client_id } = selector;
  const swept = body.next === undefined;
  const advice = `To have their claims and details dropped in time too, run: grants sweep --client-id ${client_id}`;
  report({ revoked: body.revoked, swept }, `Revoked every grant and token of ${client_id}`, swept ? undefined : advice);
}

export const grantsRevoke: Command = {
  usage: `grants revoke ${usage}`,
  help: `Revokes grants, which ends their tokens at once.\nA revoked consent id never admits a grant again.\n${help}`,

  async run(args, report) {
    const { options } = parseArguments(args, optionNames);
    const selector = selectorOf(options);
    if ('client_id' in selector) return revokeOfClient(options, selector, report);
    const revoked = await withAdmin(options, ({ client }) => client.revokeGrants(selector));
    const lines = revoked.map((id) => `Revoked ${id}`);
    if (lines.length === 0) lines.push('There were no grants to revoke; check the id.');
    if ('consent_id' in selector) lines.push(`The consent id ${selector.consent_id} admits no grant from now on.`);
    report({ revoked }, lines.join('\n'));
  },
};

function soleOption(args: string[], name: 'client-id' | 'subject'): [TenantOptions, string] {
  const { options } = parseArguments(args, [...tenantOptions, name]);
  const value = options[name];
  if (value === undefined) throw new UsageError(`Give --${name}`);
  return [options, value];
}

export const grantsSweep: Command = {
  usage: `grants sweep --client-id ID ${tenantUsage}`,
  help: `Marks each grant that was revoked or deleted with its client, so that its claims and details are dropped in time.
It revokes nothing more.
${tenantHelp}`,

  async run(args, report) {
    const [options, clientId] = soleOption(args, 'client-id');
    const revoked = await withAdmin(options, ({ client }) => client.sweepGrants(clientId));
    report({ revoked }, `Revoked grants of ${clientId} that are marked: ${revoked.length}`);
  },
};

export const grantsErase: Command = {
  usage: `grants erase --subject ID ${tenantUsage}`,
  help: `Ends a customer's grants, and removes their id, claims and details from them for good.\n${tenantHelp}`,

  async run(args, report) {
    const [options, subject] = soleOption(args, 'subject');
    const erased = await withAdmin(options, ({ client }) => client.eraseCustomer(subject));
    report({ erased }, erased.map((id) => `Erased ${id}`).join('\n') || 'There were no grants to erase; check the id.');
  },
};
