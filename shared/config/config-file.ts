import { dirname, resolve } from 'node:path';
import * as v from 'valibot';
import { parseOrRefuse } from '../protocol/input/validation.ts';
import { adoptedArns } from './account.ts';
import { backendsProblems } from './backends.ts';
import { problemsInFile, type RefuseInput } from './input-error.ts';
import { readJsonFile } from './json-file.ts';
import { loadEdge } from './load-edge.ts';
import { type Placement, placementSchema, publicHosts } from './placement.ts';
import type { TenantSettings } from './settings.ts';
import { loadSettings, picked, type Settings, settingsIn, settingsSchema } from './settings-schema.ts';

export const defaultConfigFile = 'fapi.config.json';

export interface TenantConfig extends Settings {
  readonly id: string;
  readonly placement: Placement;
  /** The settings before their files were read, and the directory that those are relative to. */
  readonly written: TenantSettings;
  readonly directory: string;
}

export const tenantId = v.pipe(
  v.string(),
  v.regex(/^[a-z][a-z0-9-]{0,39}$/, 'a tenant id is a lower-case letter, then up to 39 letters, digits or hyphens'),
);

const tenant = v.strictObject({ ...settingsSchema.entries, ...placementSchema.entries });

export const configSchema = v.strictObject({
  $schema: v.optional(v.string()),
  tenants: v.pipe(v.record(tenantId, tenant), v.minEntries(1, 'must hold a tenant')),
});

/** What tells one tenant from another must not be shared. */
function* sharedNames(tenants: readonly TenantConfig[]): Generator<string> {
  const owners = new Map<string, string>();
  for (const { id, placement, policy } of tenants) {
    const names = [
      ...publicHosts.map((host) => [`hosts.${host}.domainName`, `a domain name, ${placement.hosts[host].domainName}`]),
      ...(policy.financialId ? [['financialId', `an id, ${policy.financialId}`]] : []),
      ...adoptedArns(placement),
    ];
    for (const [path, name = ''] of names) {
      if (owners.has(name)) yield `tenants.${id}.${path}: two tenants share ${name}; ${owners.get(name)} has it too`;
      owners.set(name, id);
    }
  }
}

/** Reads `fapi.config.json` and the files that it names, which are relative to it. */
export function readConfig(file: string): TenantConfig[] {
  const refuseFile = problemsInFile(file);
  const directory = dirname(resolve(file));
  const { tenants } = parseOrRefuse(configSchema, readJsonFile(file), refuseFile);
  const all = Object.entries(tenants).map(([id, parsed]) => {
    const refuse: RefuseInput = (problems) => refuseFile(problems.map((problem) => `tenants.${id}.${problem}`));
    const placement = picked(parsed, placementSchema.entries);
    const written = settingsIn(parsed);
    const settings = loadSettings(written, directory, refuse);
    loadEdge(placement, settings, directory, refuse);
    const ownHosts = publicHosts.map((host) => placement.hosts[host].domainName);
    const problems = [...backendsProblems(written.backends, { policy: settings.policy, ownHosts, vpc: placement.vpc })];
    if (problems.length > 0) throw refuse(problems);
    return { ...settings, id, placement, written, directory };
  });
  const problems = [...sharedNames(all)];
  if (problems.length > 0) throw refuseFile(problems);
  return all;
}
