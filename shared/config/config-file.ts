import { dirname, resolve } from 'node:path';
import * as v from 'valibot';
import type { TenantPolicy } from '../tenant.ts';
import { oneOf, parseOrRefuse } from '../validation.ts';
import { readCatalogue } from './catalogue-file.ts';
import { problemsInFile } from './input-error.ts';
import { isPlainLoopback } from './login-schema.ts';
import { readLogo } from './logo-file.ts';
import { policyProblems, policySchema } from './policy-schema.ts';
import { readJsonFile } from './text-file.ts';
import { readTruststore } from './truststore-file.ts';

export interface HostConfig {
  readonly domainName: string;
  readonly certificateArn: string;
}

export interface TenantConfig {
  readonly id: string;
  readonly policy: TenantPolicy;
  readonly hosts: { readonly issuer: HostConfig; readonly mtls: HostConfig };
  /** PEM certificates. */
  readonly truststore: readonly string[];
}

const host = v.strictObject({
  domainName: v.pipe(
    v.string(),
    v.regex(
      /^([a-z0-9]([a-z0-9-]*[a-z0-9])?\.)+[a-z][a-z0-9-]*$/,
      'must be a lower-case host name such as auth.bank.example, without a scheme, port or path',
    ),
  ),
  certificateArn: v.pipe(
    v.string(),
    v.regex(/^arn:aws[a-z-]*:acm:[a-z0-9-]+:\d{12}:certificate\/[\w-]+$/, 'must be the ARN of an ACM certificate'),
  ),
});

/** API Gateway takes a domain's certificate only from the API's own account and Region, so the ARN fixes both. */
export function locationOf({ certificateArn }: HostConfig): { account?: string; region?: string } {
  const [, , , region, account] = certificateArn.split(':');
  return { account, region };
}

const tenant = v.strictObject({
  ...policySchema.entries,
  edge: oneOf(['api-gateway']),
  hosts: v.pipe(
    v.strictObject({ issuer: host, mtls: host }),
    v.check(({ issuer, mtls }) => issuer.domainName !== mtls.domainName, 'issuer and mtls need different domain names'),
    v.check(
      ({ issuer, mtls }) => JSON.stringify(locationOf(issuer)) === JSON.stringify(locationOf(mtls)),
      'both certificates must be in one account and Region',
    ),
  ),
  truststore: v.string(),
  sandbox: v.optional(v.boolean('must be true or false'), false),
});

const config = v.strictObject({
  tenants: v.pipe(
    v.record(
      v.pipe(
        v.string(),
        v.regex(
          /^[a-z][a-z0-9-]{0,39}$/,
          'a tenant id is a lower-case letter, then up to 39 letters, digits or hyphens',
        ),
      ),
      v.pipe(
        tenant,
        v.forward(
          v.check(
            ({ sandbox, login }) => sandbox || login.type !== 'builtin',
            'the builtin sign-in is for test customers only; set "sandbox": true',
          ),
          ['login'],
        ),
        v.forward(
          v.check(
            ({ sandbox, login }) => sandbox || login.type !== 'external' || !isPlainLoopback(login.url),
            'its url must be https, unless "sandbox" is true',
          ),
          ['login'],
        ),
      ),
    ),
    v.minEntries(1, 'must hold a tenant'),
    v.check((tenants) => {
      const names = Object.values(tenants).flatMap(({ hosts }) => [hosts.issuer.domainName, hosts.mtls.domainName]);
      return new Set(names).size === names.length;
    }, 'two tenants share a domain name; give each its own'),
  ),
});

/** Reads `fapi.config.json` and the files that it names, which are relative to it. */
export function readConfig(file: string): TenantConfig[] {
  const refuse = problemsInFile(file);
  const beside = (name: string): string => resolve(dirname(file), name.replaceAll('\\', '/'));
  const { tenants } = parseOrRefuse(config, readJsonFile(file), refuse);
  return Object.entries(tenants).map(([id, { edge, sandbox, hosts, truststore, ...settings }]) => {
    const { outbound, branding, messages } = settings;
    const catalogues = Object.entries(messages).map(([tag, name]) => [tag, readCatalogue(beside(name), settings)]);
    const policy: TenantPolicy = {
      ...settings,
      outbound: {
        ...outbound,
        truststore: outbound.truststore === undefined ? [] : readTruststore(beside(outbound.truststore)),
      },
      branding: { ...branding, logo: branding.logo === undefined ? undefined : readLogo(beside(branding.logo)) },
      messages: Object.fromEntries(catalogues),
    };
    const problems = [...policyProblems(policy)].map((problem) => `tenants.${id}.${problem}`);
    if (problems.length > 0) throw refuse(problems);
    return { id, policy, hosts, truststore: readTruststore(beside(truststore)) };
  });
}
