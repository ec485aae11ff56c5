import type { Demo } from '../../local/demo/seed.ts';
import { demoFileName } from '../../local/file-names.ts';
import { InputError } from '../../shared/config/input-error.ts';
import { spaceSeparated } from '../../shared/protocol/input/parameters.ts';
import { endpointUrl } from '../../shared/tenant/endpoints.ts';
import type { Sandbox } from '../../shared/tenant/sandbox.ts';
import { type Admin, allClients, readStackFile } from '../admin.ts';
import { UsageError } from '../command.ts';
import { checkAsked, defaultScopes, readDetails } from './access.ts';
import { browserSteps } from './browser-steps.ts';
import { certificateOptions, newCertificate, readCertificatePair, type TestCertificate } from './certificates.ts';
import { newTestClient } from './clients.ts';
import { newTestCustomer } from './customer.ts';
import { aliasFor, resourceUrl, suiteUrl } from './places.ts';
import { namesFor, needsCertificates, planTitle, type Variant } from './plans.ts';
import { tearDown } from './tear-down.ts';

export const setUpOptions = ['suite', 'alias', 'scope', 'details', 'resource', ...certificateOptions] as const;
type Options = Partial<Record<(typeof setUpOptions)[number] | 'local', string>>;

export type SuiteConfiguration = { readonly description: string } & Readonly<Record<string, unknown>>;

async function certificatesFor(
  call: Admin['call'],
  sandbox: Sandbox,
  variant: Variant,
  options: Options,
): Promise<TestCertificate[]> {
  const given = certificateOptions.find((name) => options[name]);
  if (!needsCertificates(variant)) {
    if (given) throw new UsageError(`--${given}: this variant uses no client certificate`);
    return [];
  }
  if (given) return readCertificatePair(sandbox, await allClients(call), options);
  const ca = options.local ? (readStackFile(options.local, demoFileName) as Demo).ca : undefined;
  const { clientIds } = namesFor(variant);
  return Promise.all(clientIds.map((id) => newCertificate(sandbox, id, ca)));
}

/** Stores the variant's two clients and its customer, in place of any earlier ones. Bad input changes nothing. */
export async function setUp(
  call: Admin['call'],
  sandbox: Sandbox,
  variant: Variant,
  options: Options,
): Promise<SuiteConfiguration> {
  if (!sandbox.profiles.includes(variant.profile)) {
    throw new InputError(`${sandbox.name} does not offer ${variant.profile}; add it to the tenant's profiles`);
  }
  const scopes = options.scope ? spaceSeparated(options.scope) : defaultScopes(sandbox, variant.profile);
  const asked = { scopes, details: options.details ? readDetails(options.details) : undefined };
  const description = planTitle(variant, scopes.includes('openid'), asked.details !== undefined);
  checkAsked(sandbox, asked);
  const alias = aliasFor(sandbox, variant, options.alias);
  const callback = `${suiteUrl(options.suite)}/test/a/${alias}/callback`;
  const resource = {
    resourceUrl: resourceUrl(sandbox, variant, scopes, options),
    richAuthorizationRequest: asked.details,
  };
  const certificates = await certificatesFor(call, sandbox, variant, options);

  const { username, clientIds } = namesFor(variant);
  const clients = await Promise.all(
    clientIds.map((id, index) => newTestClient(id, variant, asked, callback, certificates[index])),
  );
  const customer = sandbox.login === 'builtin' ? newTestCustomer(sandbox, username) : undefined;
  for (const { metadata } of clients) await call('PUT', '/clients', { dry_run: 'true' }, metadata);
  // Replacing a client would leave its tokens working, and the last run's logs have those and their keys.
  await tearDown(call, variant);
  for (const { metadata } of clients) await call('PUT', '/clients', {}, metadata);
  if (customer) await call('PUT', '/users', {}, customer);

  const [first, second] = clients;
  return {
    alias,
    description,
    server: { discoveryUrl: endpointUrl(sandbox.issuer, 'discovery') },
    client: first?.client,
    mtls: first?.mtls,
    client2: second?.client,
    mtls2: second?.mtls,
    resource,
    ...(customer && browserSteps(sandbox.issuer, callback, variant.plan.modulePrefix, customer)),
  };
}
