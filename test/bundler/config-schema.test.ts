import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { expect, test } from 'vitest';
import { configJsonSchema } from '../../bundler/config-schema.ts';
import { exampleTenant, readJson } from '../support/files.ts';
import { root } from '../support/processes.ts';

const shipped = readFileSync(join(root, 'fapi.config.schema.json'), 'utf8');
const validate = new Ajv().compile(JSON.parse(shipped));

test('the shipped schema is what npm run schema writes, and explains every key', () => {
  expect(shipped).toBe(configJsonSchema());
  const keys = Object.entries(JSON.parse(shipped).properties.tenants.additionalProperties.properties);
  expect(keys.filter(([, { description }]) => !description).map(([key]) => key)).toEqual([]);
});

test.each([
  ['the example', readJson(root, 'fapi.config.json')],
  ...[
    { login: { type: 'external', url: 'http://localhost:3000' }, branding: { color: '#0A5C36' } },
    { name: 'Banco São Paulo', hostedZone: { hostedZoneId: 'Z1', zoneName: 'north-bank.example.' } },
    { registration: { scopes: [], directories: [{ issuer: 'a', jwks_uri: 'https://a.example/keys' }] } },
  ].map((changes) => [Object.keys(changes).join(' and '), { tenants: { north: exampleTenant(changes) } }]),
])('an editor accepts %s', (_name, config) => {
  expect(validate(config) || validate.errors).toBe(true);
});

test.each([
  { lifetimes: { acessToken: 60 } },
  { lifetimes: { code: 600 } },
  { edge: 'alb' },
  { account: '1' },
  { login: {} },
])('an editor marks %j', (changes) => {
  expect(validate({ tenants: { north: exampleTenant(changes) } })).toBe(false);
});
