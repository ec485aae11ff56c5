import { isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import { configJsonSchema } from '../../bundler/config-schema.ts';
import { releases } from './releases.ts';

const lowerBounds = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems', 'minProperties'];
const upperBounds = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems', 'maxProperties'];
const subschemas = ['items', 'propertyNames', 'additionalProperties'];
const notes = ['$schema', '$defs', 'title', 'description', 'default', 'examples', 'deprecated'];

/** The names of definitions are generated, so they mean nothing from one release to the next. */
function withoutReferences(text) {
  const { $defs } = JSON.parse(text);
  const resolved = ({ $ref, ...rest }) => ({
    ...withDefinitions(JSON.stringify($defs[$ref.split('/').at(-1)])),
    ...rest,
  });
  const withDefinitions = (json) => JSON.parse(json, (_key, value) => (value?.$ref ? resolved(value) : value));
  return withDefinitions(text);
}

const formsOf = (schema) => schema.oneOf ?? schema.anyOf ?? [schema];
const valuesOf = (schema) => schema.enum ?? ('const' in schema ? [schema.const] : undefined);

function* refusalsBy(keyword, released, today, path) {
  const [was, is] = [released[keyword], today[keyword]];
  if (keyword === 'properties') {
    for (const [key, schema] of Object.entries(was ?? {})) {
      if (is[key]) yield* narrowings(schema, is[key], `${path}.${key}`);
      else yield `${path}.${key} is gone`;
    }
  } else if (keyword === 'required') {
    for (const key of is) if (!was?.includes(key)) yield `${path}.${key} has become required`;
  } else if (keyword === 'enum' || keyword === 'const') {
    for (const value of valuesOf(released) ?? ['every other value'])
      if (!valuesOf(today).includes(value)) yield `${path} refuses ${value}`;
  } else if (subschemas.includes(keyword)) {
    if (was !== false && is === false) yield `${path} refuses ${keyword}`;
    else if (was !== false) yield* narrowings(was ?? {}, is, `${path}.*`);
  } else if (lowerBounds.includes(keyword) || upperBounds.includes(keyword)) {
    if (!(lowerBounds.includes(keyword) ? is <= was : is >= was)) yield `${path} has a tighter ${keyword}, ${is}`;
  } else if (keyword === 'not' && valuesOf(is) && was && valuesOf(was)) {
    for (const value of valuesOf(is)) if (!valuesOf(was).includes(value)) yield `${path} refuses ${value}`;
  } else if (!notes.includes(keyword) && !isDeepStrictEqual(was, is)) {
    // Nothing here can tell whether a new pattern is wider. To widen one, add the new form in a union with the old.
    yield `${path} has another ${keyword}, ${JSON.stringify(is)}`;
  }
}

/** Each way in which today's schema would refuse, or read differently, a value that the released one took. */
function* narrowings(released, today, path) {
  if ('default' in released && !isDeepStrictEqual(released.default, today.default)) yield `${path} has another default`;
  for (const form of formsOf(released)) {
    const attempts = formsOf(today).map((candidate) =>
      Object.keys(candidate).flatMap((keyword) => [...refusalsBy(keyword, form, candidate, path)]),
    );
    yield* attempts.sort((one, other) => one.length - other.length)[0];
  }
}

test.each(releases)('every configuration that the schema of $name took is still taken', ({ read }) => {
  const released = withoutReferences(JSON.stringify(read('schema.json')));
  expect([...narrowings(released, withoutReferences(configJsonSchema()), 'config')]).toEqual([]);
});
