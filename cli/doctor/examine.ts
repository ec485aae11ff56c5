import { caller, NoAnswer } from './caller.ts';
import { checksInto, type Examination, type Result, skipped } from './checks.ts';
import type { Credentials } from './credentials.ts';
import { checkKeys, discover } from './documents.ts';
import { checkCiphers, checkDemand, checkServerCertificate, checkVersions } from './tls.ts';
import { checkChallenge, checkTokens } from './tokens.ts';

export interface Examined {
  readonly issuer: string;
  /** @default the public CAs */
  readonly ca?: readonly string[];
  readonly credentials?: Credentials;
  readonly scope?: string;
}

/** Every check, in order. All of them rest on discovery, so they end where that fails. */
export async function examine(
  { issuer, ca, credentials, scope }: Examined,
  areWeakCiphersAllowed: boolean,
): Promise<Examination> {
  const results: Result[] = [];
  const check = checksInto(results);
  const send = caller(ca);
  const metadata = await discover(send, issuer).catch((error: Error) => error);
  await check('discovery', async () => {
    if (metadata instanceof Error) throw metadata;
    return `Names the issuer, and the mTLS host ${new URL(metadata.mtls_endpoint_aliases.token_endpoint).origin}`;
  });
  if (metadata instanceof Error) return { results, wasReached: !(metadata instanceof NoAnswer) };
  await check('keys', () => checkKeys(send, metadata));

  const hosts = [
    { name: 'issuer', url: metadata.userinfo_endpoint, identity: undefined },
    { name: 'mtls', url: metadata.mtls_endpoint_aliases.userinfo_endpoint, identity: credentials?.identity },
  ];
  for (const { name, url, identity } of hosts) {
    const target = { origin: new URL(url).origin, options: { ...identity, ca: ca && [...ca] } };
    await check(`${name}: server certificate`, () => checkServerCertificate(target));
    await check(`${name}: TLS versions`, () => checkVersions(target));
    await check(`${name}: ciphers`, () => checkCiphers(target, areWeakCiphersAllowed));
    await check(`${name}: certificate demand`, () => checkDemand(target, name === 'mtls'));
    await check(`${name}: WWW-Authenticate`, async () =>
      name === 'mtls' && !identity
        ? skipped('Give --client-id and --cert to try it')
        : checkChallenge(send, url, identity),
    );
  }
  await checkTokens(check, send, metadata, credentials, scope);
  return { results, wasReached: true };
}
