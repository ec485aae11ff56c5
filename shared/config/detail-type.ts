// Whether a type of authorization details could let through what its author did not mean to.

import { compileSchema } from '../protocol/details/schema.ts';
import { pathsIn } from '../protocol/details/wording.ts';
import { isJsonObject, type JsonObject } from '../protocol/input/json.ts';
import type { DetailType } from '../tenant/tenant.ts';
import { InputError, messageOf } from './input-error.ts';
import { readJsonFile } from './json-file.ts';
import { gapsIn } from './schema-gaps.ts';

const draft = 'https://json-schema.org/draft/2020-12/schema';

export function readSchemaFile(file: string): JsonObject {
  const schema = readJsonFile(file);
  if (!isJsonObject(schema)) throw new InputError(`${file}: must be a JSON object`);
  return schema;
}

function* schemaProblems(schema: JsonObject): Generator<string> {
  if ((schema.$schema ?? draft) !== draft) return yield `must be of draft 2020-12; its $schema may only be ${draft}`;
  if (schema.type !== 'object') return yield 'must have "type": "object"';
  if (schema.$async) return yield 'must not have $async';
  try {
    compileSchema(schema, true);
  } catch (error) {
    return yield `is not a JSON Schema that can be used: ${messageOf(error)}`;
  }
  yield* gapsIn(schema);
}

/** Only as far as `properties` lead, since a `$ref` or an `allOf` could add anything. */
function isRuledOut(schema: unknown, [name, ...rest]: readonly string[]): boolean {
  if (name === undefined || !isJsonObject(schema) || !isJsonObject(schema.properties)) return false;
  if (Object.hasOwn(schema.properties, name)) return isRuledOut(schema.properties[name], rest);
  return schema.additionalProperties === false && !schema.patternProperties;
}

/** Each problem is led by its path inside the type. */
export function* detailTypeProblems({ schema, fields = {} }: DetailType, hasOwnLoginApp: boolean): Generator<string> {
  if (!schema && !hasOwnLoginApp) yield "schema: is required, unless the bank's own login app checks the contents";
  for (const problem of schema ? schemaProblems(schema) : []) yield `schema: ${problem}`;
  for (const [label, template] of Object.entries(fields)) {
    const paths = pathsIn(template);
    if (paths.length === 0 || paths.length !== template.split('{').length - 1) {
      yield `fields.${label}: must name members in braces, as in {instructedAmount.amount}`;
    }
    const unknown = paths.find((path) => isRuledOut(schema, path.split('.')));
    if (unknown) yield `fields.${label}: the schema has no member ${unknown}`;
  }
}
