import { rootCertificates } from 'node:tls';
import type { Demo } from '../local/demo/seed.ts';
import { demoFileName } from '../local/file-names.ts';
import { readCertificates } from '../shared/config/truststore-file.ts';
import { readStackFile } from './admin.ts';
import { type Command, CommandError, parseArguments, UsageError } from './command.ts';
import { type Credentials, readSigningKey, signingKeyIn } from './doctor/credentials.ts';
import { type Examined, examine } from './doctor/examine.ts';
import { readIdentity } from './key-files.ts';
import { table } from './terminal.ts';

const credentialOptions = ['client-id', 'cert', 'key', 'signing-key', 'kid'] as const;
type Options = Partial<Record<(typeof credentialOptions)[number] | 'scope' | 'ca' | 'local', string>>;

/** People paste the discovery URL, or leave the scheme out. */
function issuerIn(given: string): string {
  const url = (given.includes('://') ? given : `https://${given}`).replace(/\/(\.well-known\/[\w-]+)?$/, '');
  if (!/^https:\/\/[^/?#@]+$/i.test(url) || !URL.canParse(url)) {
    throw new UsageError(`URL must be the issuer, such as https://auth.bank.example, not '${given}'`);
  }
  return new URL(url).origin;
}

function credentialsIn(options: Options): Credentials | undefined {
  const { 'client-id': clientId, cert, key, 'signing-key': signingKey, kid } = options;
  if (!credentialOptions.some((name) => options[name])) return undefined;
  if (!clientId || !cert) throw new UsageError("A client's credentials need both --client-id and --cert");
  if (kid && !signingKey) throw new UsageError('--kid needs --signing-key');
  return {
    clientId,
    identity: readIdentity(cert, key ?? cert),
    signingKey: signingKey ? readSigningKey(signingKey, kid) : undefined,
  };
}

function localStack(directory: string): Examined {
  const { issuer, ca, clients } = readStackFile(directory, demoFileName) as Demo;
  const client = clients.find(({ metadata }) => metadata.token_endpoint_auth_method === 'private_key_jwt');
  const credentials = client && {
    clientId: client.metadata.client_id,
    identity: { cert: client.cert, key: client.key },
    signingKey: signingKeyIn(client.privateJwks),
  };
  return { issuer, ca: [ca.cert], credentials };
}

function examinedIn(url: string | undefined, options: Options): Examined {
  const { local, ca, scope } = options;
  if ((url === undefined) === (local === undefined))
    throw new UsageError("Give either the issuer's URL or --local DIR");
  const base = local ? localStack(local) : { issuer: issuerIn(url ?? '') };
  return {
    ...base,
    ca: ca ? [...rootCertificates, ...readCertificates(ca).map(String)] : base.ca,
    credentials: credentialsIn(options) ?? base.credentials,
    scope,
  };
}

export const doctor: Command = {
  usage: 'doctor (URL | --local DIR) [--client-id ID --cert FILE [--key FILE] [--signing-key FILE]] [--ca FILE]',
  help: `Checks a tenant from outside: discovery, keys, TLS and its edge, and with a client's credentials, a bound token.
URL                   the issuer
--local DIR           or else a running local stack, with its CA and a demo client
--ca FILE             a CA to trust beside the public ones
--client-id ID        a client that may use client_credentials; its one token is revoked again
--cert FILE           its certificate
--key FILE            that certificate's private key (default: in the same file)
--signing-key FILE    for private_key_jwt: its private key, as PEM, a JWK or a key set
--kid ID              that key's kid, where the file does not settle it
--scope NAMES         what to ask for (default: all that the client has)
--allow-weak-ciphers  only warn of the cipher suites that the api-gateway edge always accepts`,

  async run(args, report) {
    const parsed = parseArguments(
      args,
      [...credentialOptions, 'scope', 'ca', 'local'],
      ['[URL]'],
      ['allow-weak-ciphers'],
    );
    const examined = examinedIn(parsed.positionals[0], parsed.options);
    const { results, wasReached } = await examine(examined, parsed.switches.includes('allow-weak-ciphers'));
    const failed = results.filter(({ status }) => status === 'fail').map(({ check }) => check);
    report(
      { issuer: examined.issuer, ok: failed.length === 0, checks: results },
      table(results.map(({ status, check, detail }) => [status.toUpperCase(), check, detail])),
    );
    if (failed.length > 0)
      throw new CommandError(wasReached ? 'failed' : 'unreachable', `Failed: ${failed.join('; ')}`);
  },
};
