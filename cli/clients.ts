import { allClients, explainMissingRoute, tenantHelp, tenantOptions, tenantUsage, withAdmin } from './admin.ts';
import { type Command, parseArguments } from './command.ts';
import { printable, table } from './terminal.ts';

export const clientsList: Command = {
  usage: `clients list ${tenantUsage}`,
  help: `Lists every client. The list may lag a moment behind a change.\n${tenantHelp}`,

  async run(args, report) {
    const clients = await withAdmin(parseArguments(args, tenantOptions).options, ({ call }) => allClients(call));
    const rows = clients.map((each) => [
      each.client_id,
      each.fapi_profile,
      each.token_endpoint_auth_method,
      each.disabled || each.suspended ? 'disabled' : 'enabled',
      each.client_name ?? '',
    ]);
    report(
      clients,
      rows.length > 0 ? table([['CLIENT', 'PROFILE', 'METHOD', 'STATE', 'NAME'], ...rows]) : 'No clients.',
    );
  },
};

export const clientsGet: Command = {
  usage: `clients get CLIENT_ID ${tenantUsage}`,
  help: `Prints a client's metadata, as clients put takes it back.\n${tenantHelp}`,

  async run(args, report) {
    const { options, positionals } = parseArguments(args, tenantOptions, ['CLIENT_ID']);
    const { body } = await withAdmin(options, ({ call }) => call('GET', '/clients', { client_id: positionals[0] }));
    report(body, printable(JSON.stringify(body, null, 2)));
  },
};

export const clientsDelete: Command = {
  usage: `clients delete CLIENT_ID ${tenantUsage}`,
  help: `Deletes a client, which ends its grants for good.
To suspend it instead, use clients disable.
${tenantHelp}`,

  async run(args, report) {
    const { options, positionals } = parseArguments(args, tenantOptions, ['CLIENT_ID']);
    const [client_id] = positionals;
    await withAdmin(options, ({ call }) => call('DELETE', '/clients', { client_id }));
    report({ client_id, result: 'deleted' }, `Deleted ${client_id}`);
  },
};

export const clientsDisable: Command = {
  usage: `clients disable CLIENT_ID ${tenantUsage}`,
  help: `Suspends a client and all of its tokens, at once.
Its grants are kept, and only clients enable lifts it.
${tenantHelp}`,

  async run(args, report) {
    const { options, positionals } = parseArguments(args, tenantOptions, ['CLIENT_ID']);
    const standing = await withAdmin(options, ({ client }) => client.disableClient(positionals[0] ?? ''));
    report(standing, `Disabled ${standing.client_id}`);
  },
};

export const clientsEnable: Command = {
  usage: `clients enable CLIENT_ID ${tenantUsage}`,
  help: `Lifts clients disable. Grants and tokens that were not revoked work again.\n${tenantHelp}`,

  async run(args, report) {
    const { options, positionals } = parseArguments(args, tenantOptions, ['CLIENT_ID']);
    const standing = await withAdmin(options, ({ client }) => client.enableClient(positionals[0] ?? ''));
    const { client_id, enabled } = standing;
    const advice = `${client_id} is still disabled by its metadata: by "disabled", "sandbox_only" or a profile that is not offered.`;
    if (enabled) report(standing, `Enabled ${client_id}`);
    else report(standing, `Lifted the suspension of ${client_id}`, advice);
  },
};

export const clientsInvite: Command = {
  usage: `clients invite ${tenantUsage}`,
  help: `Prints an initial access token, with which one client can register itself within a day.\n${tenantHelp}`,

  async run(args, report) {
    const { body } = await withAdmin(parseArguments(args, tenantOptions).options, ({ call }) =>
      call('POST', '/initial-access-tokens', {}, {}).catch(
        explainMissingRoute('This tenant has no registration in its configuration'),
      ),
    );
    report(body, printable(String(body.initial_access_token)));
  },
};
