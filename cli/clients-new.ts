import { createPrivateKey, type JsonWebKey } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type ClientKeys, certificateJwk, newClientKeys } from '../local/client-keys.ts';
import type { Demo, DemoClient } from '../local/demo/seed.ts';
import { demoFileName } from '../local/file-names.ts';
import { AdminError } from '../sdk/admin-connection.ts';
import { InputError, messageOf } from '../shared/config/input-error.ts';
import { spaceSeparated } from '../shared/protocol/input/parameters.ts';
import type { ClientMetadata } from '../shared/protocol/state/client-metadata.ts';
import { endpointUrl } from '../shared/tenant/endpoints.ts';
import { grantTypes } from '../shared/tenant/grant-types.ts';
import { defaultProfile, profiles, responseTypes, signingAlgorithms } from '../shared/tenant/profiles.ts';
import { builtInScopes, isScopePattern } from '../shared/tenant/scopes.ts';
import { type Admin, readStackFile, withAdmin } from './admin.ts';
import { type Command, parseArguments, UsageError } from './command.ts';
import { curlCommand } from './curl.ts';
import { printable } from './terminal.ts';

const defaultRedirectUri = 'https://localhost:3000/callback';

/** It also names a folder and a certificate's subject. */
const idPattern = /^[A-Za-z0-9][\w.-]{0,63}$/;

/** Each profile that the tenant offers has a demo client, with every scope and type of details that it may have. */
function demoClientFor({ clients }: Demo, profile: string | undefined): DemoClient {
  const found = clients.find(({ metadata }) => metadata.fapi_profile === (profile ?? defaultProfile));
  if (found || profile === undefined) return found ?? clients[0];
  const offered = new Set(clients.map(({ metadata }) => metadata.fapi_profile));
  throw new InputError(`--profile: this tenant offers ${[...offered].join(', ')}`);
}

function metadataFor(
  client_id: string,
  { metadata: { fapi_profile, scope, authorization_details_types } }: DemoClient,
  { jwks }: ClientKeys,
  redirectUri: string,
): Partial<ClientMetadata> {
  return {
    client_id,
    client_name: client_id,
    fapi_profile,
    token_endpoint_auth_method: 'tls_client_auth',
    tls_client_auth_subject_dn: `CN=${client_id}`,
    tls_client_certificate_bound_access_tokens: true,
    redirect_uris: [redirectUri],
    grant_types: [...grantTypes],
    response_types: responseTypes.filter((type) => type in profiles[fapi_profile].responses && !/ token$/.test(type)),
    scope,
    authorization_details_types,
    jwks,
  };
}

function filesOf(metadata: object, keys: ClientKeys): Record<string, string> {
  const json = (value: object): string => `${JSON.stringify(value, null, 2)}\n`;
  const signingKeys = keys.privateJwks.keys.map((jwk) => [
    `${jwk.alg?.toLowerCase()}.key`,
    createPrivateKey({ key: jwk as JsonWebKey, format: 'jwk' }).export({ format: 'pem', type: 'pkcs8' }),
  ]);
  return {
    'client.json': json(metadata),
    'tls.pem': keys.cert,
    'tls.key': keys.key,
    'tls.jwk.json': json({ ...certificateJwk(keys), ...createPrivateKey(keys.key).export({ format: 'jwk' }) }),
    ...Object.fromEntries(signingKeys),
    'private-jwks.json': json(keys.privateJwks),
    'jwks.json': json(keys.jwks),
  };
}

/** Into a new folder, so that no key is ever overwritten. */
function write(folder: string, files: Readonly<Record<string, string>>): void {
  try {
    mkdirSync(dirname(folder), { recursive: true });
    mkdirSync(folder, { mode: 0o700 });
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text, { mode: 0o600 });
  } catch (error) {
    const isThere = (error as NodeJS.ErrnoException).code === 'EEXIST';
    const reason = isThere ? 'is there already; choose another with --out' : `cannot be written (${messageOf(error)})`;
    throw new InputError(`${folder}: ${reason}`);
  }
}

async function checkIsNew(call: Admin['call'], client_id: string): Promise<void> {
  try {
    await call('GET', '/clients', { client_id });
  } catch (error) {
    if (error instanceof AdminError && error.code === 'not_found') return;
    throw error;
  }
  throw new InputError(`There is already a client ${client_id}; choose another id, or delete that one`);
}

function curlLine({ accountsUrl }: Demo, local: string, folder: string, metadata: Partial<ClientMetadata>): string {
  const opensSomething = spaceSeparated(metadata.scope).some(
    (name) => !builtInScopes.includes(name) && !isScopePattern(name),
  );
  // Where every scope needs a customer, introspection still shows that the client is let in.
  const [endpoint, parameter] = opensSomething
    ? (['token', 'grant_type=client_credentials'] as const)
    : (['introspection', 'token=none'] as const);
  const url = endpointUrl(new URL(accountsUrl).origin, endpoint);
  return curlCommand(local, folder, url, '-d', parameter, '-d', `client_id=${metadata.client_id}`);
}

export const clientsNew: Command = {
  usage: 'clients new CLIENT_ID --local DIR [--profile NAME] [--redirect-uri URL] [--out DIR]',
  help: `Makes a client of the local stack, with its own keys and certificate, and prints a curl line that works.
--local DIR         the data directory of a running local stack
--profile NAME      its FAPI profile (default ${defaultProfile}, where the tenant offers that)
--redirect-uri URL  where customers return (default ${defaultRedirectUri})
--out DIR           a new folder for its files (default: clients/CLIENT_ID in the data directory)`,

  async run(args, report) {
    const { options, positionals } = parseArguments(args, ['local', 'profile', 'redirect-uri', 'out'], ['CLIENT_ID']);
    const [client_id = ''] = positionals;
    const { local, profile, 'redirect-uri': redirectUri = defaultRedirectUri } = options;
    if (!local) throw new UsageError("Name the local stack's data directory with --local DIR");
    if (!idPattern.test(client_id)) {
      throw new UsageError(
        'CLIENT_ID must be up to 64 letters, digits, dots, hyphens and underscores, from a letter or digit on',
      );
    }
    const demo = readStackFile(local, demoFileName) as Demo;
    const model = demoClientFor(demo, profile);
    const folder = options.out ?? join(local, 'clients', client_id);
    const keys = await newClientKeys(client_id, demo.ca, signingAlgorithms);
    const metadata = metadataFor(client_id, model, keys, redirectUri);
    const files = filesOf(metadata, keys);
    await withAdmin({ local }, async ({ call }) => {
      await checkIsNew(call, client_id);
      await call('PUT', '/clients', { dry_run: 'true' }, metadata);
      // Before it is stored, so that no client is left without its keys.
      write(folder, files);
      await call('PUT', '/clients', {}, metadata);
    });
    const curl = curlLine(demo, local, folder, metadata);
    const names = Object.keys(files);
    report(
      { client_id, fapi_profile: metadata.fapi_profile, folder, files: names, curl },
      printable(
        `Created ${client_id}, under ${metadata.fapi_profile}. Its files are in ${folder}:\n  ${names.join(' ')}\nTry it:\n\n${curl}`,
      ),
    );
  },
};
