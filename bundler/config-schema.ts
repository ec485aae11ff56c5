import { readFileSync } from 'node:fs';
import { toJsonSchema } from '@valibot/to-json-schema';
import { configSchema } from '../shared/config/config-file.ts';
import { packagePath } from './package-root.ts';

interface TenantSchema {
  readonly properties: Record<string, { description?: string }>;
}

/** The manual has a list item for each key, which starts with the key's name. An editor shows the same words. */
function meanings(): [string, string][] {
  const manual = readFileSync(packagePath('docs/configuration.md'), 'utf8');
  return [...manual.matchAll(/^- (`(\w+)` .+(?:\r?\n {2}.+)*)/gm)].map(([, item = '', key = '']) => [
    key,
    item.replace(/\s+/g, ' ').replace(/\[([^\]]+)\]\([^)]+\)/g, '$1'),
  ]);
}

/** For editors. Rules that JSON Schema cannot state are left out, and are checked when the file is read. */
export function configJsonSchema(): string {
  const schema = toJsonSchema(configSchema, { errorMode: 'ignore', typeMode: 'input' });
  const { tenants } = schema.properties as { tenants: { additionalProperties: TenantSchema } };
  for (const [key, description] of meanings())
    Object.assign(tenants.additionalProperties.properties[key] ?? {}, { description });
  return `${JSON.stringify({ title: 'fapi.config.json', ...schema }, null, 2)}\n`;
}
