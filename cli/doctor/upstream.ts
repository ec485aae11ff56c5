// Reads the upstream provider's documents as the tenant's functions would, under the same rules for hosts and CAs.

import type { JsonWebKey } from 'node:crypto';
import type { TenantConfig } from '../../shared/config/config-file.ts';
import { upstreamFetch } from '../../shared/outbound/upstream-fetch.ts';
import { OAuthError } from '../../shared/protocol/input/errors.ts';
import { isJsonObject, type JsonObject } from '../../shared/protocol/input/json.ts';
import { importKey } from '../../shared/protocol/keys/jwk.ts';
import type { UpstreamFetch } from '../../shared/protocol/login/upstream-provider.ts';
import type { UpstreamLogin } from '../../shared/tenant/tenant.ts';
import { NoAnswer } from './caller.ts';
import { checksInto, type Examination, insist, type Result, skipped } from './checks.ts';
import { comparisons } from './upstream-metadata.ts';

function adviceOn({ message }: OAuthError): string {
  if (/SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/.test(message)) return '; a private CA needs outbound.truststore';
  return message.includes('is private') ? '; a private host needs outbound.privateHosts' : '';
}

async function documentAt(fetch: UpstreamFetch, url: string): Promise<JsonObject> {
  const response = await fetch(url, { method: 'GET', headers: { accept: 'application/json' } }).catch((cause) => {
    throw cause instanceof OAuthError ? new NoAnswer(`${url}: ${cause.message}${adviceOn(cause)}`, { cause }) : cause;
  });
  insist(response.status === 200, `${url} answered ${response.status}`);
  const body: unknown = await response.json().catch(() => undefined);
  insist(isJsonObject(body), `${url} is not a JSON object`);
  return body;
}

async function discover(fetch: UpstreamFetch, { issuer }: UpstreamLogin): Promise<JsonObject> {
  // OpenID Connect Discovery 4.1 and 4.3
  const metadata = await documentAt(fetch, `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`);
  const named = String(metadata.issuer);
  insist(
    URL.canParse(named) && new URL(named).href === new URL(issuer).href,
    `The provider's issuer is ${named.slice(0, 400)}, but login.issuer is ${issuer}`,
  );
  return metadata;
}

function canVerify(key: unknown): boolean {
  if (!isJsonObject(key) || (key.use ?? 'sig') !== 'sig') return false;
  const imported = importKey(key as JsonWebKey);
  return imported !== undefined && (imported.asymmetricKeyDetails?.modulusLength ?? 2048) >= 2048;
}

async function checkKeys(fetch: UpstreamFetch, { jwks_uri }: JsonObject): Promise<string> {
  insist(typeof jwks_uri === 'string' && URL.canParse(jwks_uri), 'There is no jwks_uri');
  const { keys } = await documentAt(fetch, jwks_uri);
  const usable = Array.isArray(keys) ? keys.filter(canVerify) : [];
  insist(usable.length > 0, `${jwks_uri} has no public signing key, or only RSA keys of under 2048 bits`);
  return `${usable.length} for signing`;
}

/** `moreCas` are those that the functions trust beside `outbound.truststore`. */
export async function examineUpstream({ id, policy }: TenantConfig, moreCas: readonly string[]): Promise<Examination> {
  const results: Result[] = [];
  const check = checksInto(results);
  const { login, outbound } = policy;
  if (login.type !== 'oidc') {
    await check('upstream', async () => skipped(`The tenant ${id} has no upstream provider`));
    return { results, wasReached: true };
  }
  const truststore = [...outbound.truststore, ...moreCas];
  const fetch = upstreamFetch({ ...policy, outbound: { ...outbound, truststore } }, login);
  const metadata = await discover(fetch, login).catch((error: Error) => error);
  await check('upstream: discovery', async () => {
    if (metadata instanceof Error) throw metadata;
    return `Names ${login.issuer}, the provider of the tenant ${id}`;
  });
  if (metadata instanceof Error) return { results, wasReached: !(metadata instanceof NoAnswer) };
  await check('upstream: keys', () => checkKeys(fetch, metadata));
  for (const [name, compare] of Object.entries(comparisons)) {
    await check(`upstream: ${name}`, async () => compare(metadata, login));
  }
  return { results, wasReached: true };
}
