import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Validator } from '@seriousme/openapi-schema-validator';
import { expect, test } from 'vitest';
import { adminOpenApi } from '../../bundler/openapi/document.ts';
import { endpoints } from '../../shared/tenant/endpoints.ts';
import { readJson } from '../support/files.ts';
import { description, operations } from '../support/openapi.ts';
import { root } from '../support/processes.ts';

const file = 'admin-api.openapi.json';
const { schemas } = description.components;

test('the shipped description is what npm run schema writes', () => {
  expect(readFileSync(join(root, file), 'utf8')).toBe(adminOpenApi());
  expect(readJson(root, 'package.json').files).toContain(file);
});

test('it is valid OpenAPI 3.1, and every reference leads somewhere', async () => {
  const validator = new Validator();
  expect(await validator.validate(structuredClone(description))).toEqual({ valid: true });
  expect(validator.version).toBe('3.1');
  expect(JSON.stringify(validator.resolveRefs())).not.toContain('"$ref"');
});

test('each method of each admin row is an operation with an id of its own', () => {
  const served = Object.values(endpoints)
    .filter(({ hosts }) => hosts.includes('admin'))
    .flatMap(({ paths, methods }) => paths.flatMap((path) => Object.keys(methods).map((each) => `${each} ${path}`)));
  const described = Object.values(operations).map(({ method, path }) => `${method} ${path}`);
  expect(described.sort()).toEqual(served.sort());
});

const row = endpoints['admin-erasures'];

test.each([
  ['a new row', { 'admin-more': row }, 'admin-more needs exactly POST'],
  ['a new method', { 'admin-erasures': { ...row, methods: { GET: 'x', POST: 'x' } } }, 'needs exactly GET and POST'],
  ['a new condition', { 'admin-erasures': { ...row, isEnabled: () => false } }, 'needs onlyAt'],
  ['a route that moves to the login app', { 'admin-erasures': { ...row, isForLoginApp: true } }, 'needs a tag unless'],
])('%s must be described', (_name, changes, message) => {
  expect(() => adminOpenApi({ ...endpoints, ...changes })).toThrow(message);
});

test("the login app's operations have a tag of their own", () => {
  const tagged = Object.keys(operations).filter((id) => operations[id].tags.includes('Login'));
  expect(tagged).toEqual(['getInteraction', 'decideInteraction']);
});

test('every object with members has a name, which its class will have, and every name is used', () => {
  const text = JSON.stringify(description);
  const named = Object.values(schemas).filter(({ properties }) => properties);
  expect(text.match(/"properties":\{"/g)).toHaveLength(named.length);
  expect(Object.keys(schemas).filter((name) => !text.includes(`"#/components/schemas/${name}"`))).toEqual([]);
});

test("the types' comments explain their members, also inherited ones", () => {
  expect(schemas.InteractionClient.description).toContain('show them as text');
  expect(schemas.Approval.properties.id_token_claims.description).toContain('Not for personal data');
  expect(schemas.SavedUser.properties.username.description).toContain('lower case');
  expect(schemas.Approval.properties.approved.description).toBeUndefined();
});

test('a time has 64 bits, and a detail keeps the members that a generated class does not know', () => {
  expect(schemas.Approval.properties.expires_at).toMatchObject({ type: 'integer', format: 'int64' });
  expect(schemas.AuthorizationDetail.additionalProperties).toBe(true);
});
