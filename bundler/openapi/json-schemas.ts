// From valibot to JSON Schema, in the forms of which generators make usable code.

import {
  type JsonSchema,
  type OverrideActionContext,
  type OverrideSchemaContext,
  toJsonSchemaDefs,
} from '@valibot/to-json-schema';
import { isDetailList } from '../../shared/protocol/details/types.ts';
import { isJsonObject } from '../../shared/protocol/input/json.ts';
import { bodies, schemaRef } from './bodies.ts';
import { typeComments } from './type-comments.ts';

/** Of a boolean `const`, OpenAPI Generator makes Java that does not compile. */
export function onlyBoolean(value: boolean): JsonSchema {
  return { type: 'boolean', not: { const: !value } };
}

function overrideSchema({ valibotSchema, jsonSchema }: OverrideSchemaContext): JsonSchema | undefined {
  const check = 'check' in valibotSchema && valibotSchema.check;
  if (check === isJsonObject) return { type: 'object', additionalProperties: true };
  if (check === isDetailList) return { type: 'array', items: schemaRef('AuthorizationDetail') };
  // Or a generated class would drop the members that it does not know, such as a payment's amount.
  if (valibotSchema.type === 'loose_object') return { ...jsonSchema, additionalProperties: true };
  if (typeof jsonSchema.const === 'boolean') return onlyBoolean(jsonSchema.const);
  if (jsonSchema.enum?.every(Number.isInteger)) return { ...jsonSchema, type: 'integer' };
  return undefined;
}

function overrideAction({ valibotAction, jsonSchema, errors }: OverrideActionContext): JsonSchema | undefined {
  // Without its flags, a pattern would refuse what the server takes.
  if (valibotAction.type === 'regex' && errors) return { ...jsonSchema, pattern: undefined };
  // Seconds since 1970 outgrow the 32 bits that generators assume. The bounds are only JavaScript's own.
  if (valibotAction.type === 'safe_integer') return { type: 'integer', format: 'int64' };
  return undefined;
}

/** Anything else that JSON Schema cannot state throws, so that a new kind of rule is never lost unseen. */
const leftToTheServer = ['check', 'raw_check', 'excludes', 'trim'];

export function componentSchemas(): Record<string, JsonSchema> {
  const schemas: Record<string, JsonSchema> = toJsonSchemaDefs(bodies, {
    target: 'draft-2020-12',
    typeMode: 'input',
    ignoreActions: leftToTheServer,
    overrideSchema,
    overrideAction,
    overrideRef: ({ referenceId }) => schemaRef(referenceId).$ref,
  });
  for (const [path, description] of typeComments()) {
    const [type = '', member] = path.split('.');
    Object.assign((member ? schemas[type]?.properties?.[member] : schemas[type]) ?? {}, { description });
  }
  return schemas;
}
