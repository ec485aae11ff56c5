import { join } from 'node:path';
import { AuthorizationResponseError, ResponseBodyError } from 'openid-client';
import { writeAtomically } from '../bundler/atomic-write.ts';
import { grantedToken } from '../local/demo/granted-token.ts';
import type { Demo } from '../local/demo/seed.ts';
import { demoFileName } from '../local/file-names.ts';
import { InputError } from '../shared/config/input-error.ts';
import { readJsonFile } from '../shared/config/json-file.ts';
import { isJsonObject } from '../shared/protocol/input/json.ts';
import type { Tenant } from '../shared/tenant/tenant.ts';
import { readStackFile, withAdmin } from './admin.ts';
import { type Command, parseArguments, UsageError } from './command.ts';
import { curlCommand } from './curl.ts';
import { printable } from './terminal.ts';

function readDetails(file: string): object[] {
  const details = [readJsonFile(file)].flat();
  if (!details.every(isJsonObject)) throw new InputError(`${file}: must hold an object, or an array of objects`);
  return details;
}

function explainRefusal(error: unknown): never {
  if (!(error instanceof ResponseBodyError || error instanceof AuthorizationResponseError)) throw error;
  throw new InputError(`The tenant refused the request with ${error.error}: ${error.error_description}`);
}

export const token: Command = {
  usage: 'token SCOPE [PATH] --local DIR [--user NAME] [--details FILE]',
  help: `Has a demo customer of the local stack grant a token, and prints a curl line that calls PATH with it.
SCOPE           one scope, or several in quotes; openid, if the details alone are to count
PATH            a path on the mTLS host (default /accounts)
--local DIR     the data directory of a running local stack
--user NAME     the customer (default alice)
--details FILE  authorization details for the customer to approve, as JSON`,

  async run(args, report) {
    const { options, positionals } = parseArguments(args, ['local', 'user', 'details'], ['SCOPE', '[PATH]']);
    const [scope = '', path = '/accounts'] = positionals;
    const { local, user: username = 'alice' } = options;
    if (!local) throw new UsageError("Name the local stack's data directory with --local DIR");
    if (!path.startsWith('/'))
      throw new UsageError(`PATH must start with a slash, not '${path}'; quote several scopes`);
    const details = options.details === undefined ? undefined : readDetails(options.details);
    const demo = readStackFile(local, demoFileName) as Demo;
    const { login, mtlsOrigin } = readStackFile(local, 'settings.json') as Tenant;
    const { client, tokens } = await withAdmin({ local }, ({ client: admin }) =>
      grantedToken({ demo, login: login.type, admin }, { scope, details, username }).catch(explainRefusal),
    );
    const { client_id } = client.metadata;
    const folder = join(local, 'demo-clients', client_id);
    await writeAtomically(join(folder, 'tls.pem'), client.cert);
    await writeAtomically(join(folder, 'tls.key'), client.key, 0o600);
    const { access_token, expires_in, scope: granted } = tokens;
    const url = new URL(mtlsOrigin + path).href;
    // curl reads brackets and braces as a pattern of several URLs.
    const literally = /[[\]{}]/.test(url) ? ['--globoff'] : [];
    const curl = curlCommand(local, folder, ...literally, '-H', `Authorization: Bearer ${access_token}`, url);
    report(
      { access_token, expires_in, scope: granted, client_id, folder, curl },
      printable(curl),
      `${username} granted ${granted} to ${client_id}. The token lasts ${expires_in} seconds.`,
    );
  },
};
