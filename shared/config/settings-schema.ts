import * as v from 'valibot';
import { count, oneOf } from '../protocol/input/validation.ts';
import { edgeTypes, type TenantPolicy } from '../tenant/tenant.ts';
import { matching } from './account.ts';
import { backendSchema, type ConfiguredBackend, loadBackend } from './backends.ts';
import { readCatalogue } from './catalogue-file.ts';
import { readSchemaFile } from './detail-type.ts';
import type { RefuseInput } from './input-error.ts';
import { isPlainLoopback } from './login-schema.ts';
import { readLogo } from './logo-file.ts';
import { fileName, namedFileReader } from './named-file.ts';
import { policyProblems } from './policy-problems.ts';
import { policySchema } from './policy-schema.ts';
import type { TenantSettings } from './settings.ts';
import { defaultThrottle, throttleProblems } from './throttle.ts';
import { readGatewayTruststore, readTruststore } from './truststore-file.ts';

const retentionDays = [
  1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 2192, 2557, 2922, 3288, 3653,
] as const;

export const settingsSchema = v.strictObject({
  ...policySchema.entries,
  edge: oneOf(edgeTypes),
  truststore: fileName,
  backends: v.optional(v.array(backendSchema(matching)), []),
  throttle: v.optional(
    v.strictObject({
      pages: v.optional(count, defaultThrottle.pages),
      clients: v.optional(count, defaultThrottle.clients),
      admin: v.optional(count, defaultThrottle.admin),
    }),
    {},
  ),
  kmsQuota: v.optional(count, 1000),
  logRetentionDays: v.optional(oneOf(retentionDays), 365),
} satisfies Record<keyof TenantSettings, v.GenericSchema>);

type Parsed = v.InferOutput<typeof settingsSchema>;

/** A tenant's settings with their defaults, and with the files that they name read in. */
export interface Settings extends Pick<Parsed, 'edge' | 'throttle' | 'kmsQuota' | 'logRetentionDays'> {
  readonly policy: TenantPolicy;
  /** PEM certificates. */
  readonly truststore: readonly string[];
  readonly backends: readonly ConfiguredBackend[];
}

/** The members of a parsed object that one schema's entries name. */
export function picked<Whole extends object, Key extends keyof Whole>(
  whole: Whole,
  entries: Record<Key, unknown>,
): Pick<Whole, Key> {
  return Object.fromEntries(Object.entries(whole).filter(([name]) => name in entries)) as Pick<Whole, Key>;
}

export function settingsIn(tenant: Parsed): Parsed {
  return picked(tenant, settingsSchema.entries);
}

function* sandboxProblems({ sandbox, login }: Parsed): Generator<string> {
  if (sandbox) return;
  if (login.type === 'builtin') yield 'login: the builtin sign-in is for test customers only; set "sandbox": true';
  if (login.type === 'external' && isPlainLoopback(login.url)) {
    yield 'login: its url must be https, unless "sandbox" is true';
  }
}

/** Throws what `refuse` makes of the problems, each led by its path. */
export function loadSettings(parsed: Parsed, directory: string, refuse: RefuseInput): Settings {
  const { edge, truststore, backends, throttle, kmsQuota, logRetentionDays, ...rules } = parsed;
  const { outbound, branding, messages } = rules;
  const read = namedFileReader(directory, refuse);
  const catalogues = Object.entries(messages).map(([tag, name]) => [
    tag,
    read(`messages.${tag}`, name, (file) => readCatalogue(file, rules)),
  ]);
  const detailTypes = Object.entries(rules.authorizationDetails).map(([name, { schema, ...type }]) => [
    name,
    {
      ...type,
      schema: typeof schema === 'string' ? read(`authorizationDetails.${name}.schema`, schema, readSchemaFile) : schema,
    },
  ]);
  const policy: TenantPolicy = {
    ...rules,
    authorizationDetails: Object.fromEntries(detailTypes),
    outbound: {
      ...outbound,
      truststore:
        outbound.truststore === undefined ? [] : read('outbound.truststore', outbound.truststore, readTruststore),
    },
    branding: {
      ...branding,
      logo: branding.logo === undefined ? undefined : read('branding.logo', branding.logo, readLogo),
    },
    messages: Object.fromEntries(catalogues),
  };
  const operations = { edge, throttle, kmsQuota, logRetentionDays, backends: backends.map(loadBackend) };
  const problems = [
    ...sandboxProblems(parsed),
    ...policyProblems(policy),
    ...throttleProblems({ policy, ...operations }),
  ];
  if (problems.length > 0) throw refuse(problems);
  // CloudFront passes any certificate through, so on that edge only the functions read the truststore.
  const reader = edge === 'cloudfront' ? readTruststore : readGatewayTruststore;
  return { policy, truststore: read('truststore', truststore, reader), ...operations };
}
