// The URLs between the suite and the tenant.

import { bankEndpoints } from '../../local/demo/bank/endpoints.ts';
import { endpoints } from '../../shared/tenant/endpoints.ts';
import type { Sandbox } from '../../shared/tenant/sandbox.ts';
import { UsageError } from '../command.ts';
import type { Variant } from './plans.ts';

export const hostedSuite = 'https://www.certification.openid.net';

export function suiteUrl(given = hostedSuite): string {
  if (!/^https:\/\/[^\s?#@*]+$/i.test(given) || !URL.canParse(given)) {
    throw new UsageError(`--suite must be the suite's https URL, such as ${hostedSuite}, not '${given}'`);
  }
  return new URL(given).href.replace(/\/+$/, '');
}

/** All users of one suite share its aliases, so the default has the tenant's host in it. */
export function aliasFor({ issuer }: Sandbox, variant: Variant, given: string | undefined): string {
  if (given === undefined) return `${new URL(issuer).host.replace(/\W/g, '-')}-${variant.name}`;
  if (!/^[\w-]{1,200}$/.test(given)) throw new UsageError('--alias takes up to 200 letters, digits, - and _');
  return given;
}

function defaultPath(scopes: readonly string[], hasDemoBank: boolean): string {
  if (hasDemoBank && scopes.includes('accounts')) return bankEndpoints.accounts.paths[0];
  if (scopes.includes('openid')) return endpoints.userinfo.paths[0];
  throw new UsageError('Without the scope openid, name a protected resource with --resource');
}

/** A path is on the host that the variant's tokens work at. */
export function resourceUrl(
  sandbox: Sandbox,
  variant: Variant,
  scopes: readonly string[],
  { resource, local }: { readonly resource?: string; readonly local?: string },
): string {
  const place = resource ?? defaultPath(scopes, local !== undefined);
  const origin = variant.binding === 'mtls' ? sandbox.mtls_origin : sandbox.issuer;
  const url = place.startsWith('/') ? origin + place : place;
  if (!/^https:\/\/[^\s#]+$/i.test(url) || !URL.canParse(url)) {
    throw new UsageError(`--resource must be a path such as /accounts, or an https URL, not '${place}'`);
  }
  return url;
}
