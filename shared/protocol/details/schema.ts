// Holding a detail against its type's JSON Schema, of draft 2020-12.

import { Ajv2020, type ErrorObject, type ValidateFunction } from 'ajv/dist/2020.js';
import formats from 'ajv-formats';
import type { JsonObject } from '../input/json.ts';
import { namesIn, partsOf } from './schema-parts.ts';

interface Validator {
  readonly validate: ValidateFunction;
  /** Every detail has a type, which a closed schema need not list. */
  readonly namesType: boolean;
}

const validators = new WeakMap<JsonObject, Validator>();

/**
 * Throws for a schema that is wrong, and for a keyword or format that would have no effect, such as a misspelt one.
 * Holding it against the meta-schema is slow, so that is done only where the configuration is read.
 */
export function compileSchema(schema: JsonObject, validateSchema: boolean): ValidateFunction {
  const ajv = new Ajv2020({
    strictTypes: true,
    allowUnionTypes: true,
    ownProperties: true,
    // Or 19.99 would be no multiple of 0.01.
    multipleOfPrecision: 6,
    logger: false,
    validateSchema,
  });
  formats.default(ajv);
  for (const note of ['contentEncoding', 'contentMediaType', 'contentSchema']) ajv.removeKeyword(note);
  return ajv.compile(schema);
}

/** It is logged, so it has no value, and no name that the client could have filled with a customer's data. */
function describe(schema: JsonObject, { instancePath, message = '', params }: ErrorObject): string {
  const text = JSON.stringify(schema);
  const path = instancePath.replace(/[^/]+/g, (name) =>
    /^\d{1,3}$/.test(name) || text.includes(`"${name}":`) ? name : '*',
  );
  const unknown: unknown = params.additionalProperty ?? params.unevaluatedProperty;
  if (unknown !== undefined) {
    return `${path} has a member that its type does not have${/^[a-z_]{1,32}$/i.test(String(unknown)) ? `: ${unknown}` : ''}`;
  }
  // A description cannot carry a backslash.
  if (String(params.pattern).includes('\\')) return `${path} must match the pattern in its schema`;
  const choices = Array.isArray(params.allowedValues)
    ? `: ${params.allowedValues.map((each) => JSON.stringify(each)).join(', ')}`
    : '';
  return `${path} ${message}${choices}`.replaceAll('"', "'");
}

function validatorFor(schema: JsonObject): Validator {
  const { described, required } = namesIn(partsOf(schema, schema));
  return { validate: compileSchema(schema, false), namesType: [...described, ...required].includes('type') };
}

/** What is wrong with the detail, if anything, led by its JSON Pointer. */
export function mismatchOf(schema: JsonObject, detail: JsonObject): string | undefined {
  const validator = validators.get(schema) ?? validatorFor(schema);
  validators.set(schema, validator);
  const { validate, namesType } = validator;
  const { type: _, ...members } = detail;
  try {
    if (validate(namesType ? detail : members) === true) return undefined;
  } catch {
    // Comparing objects calls their valueOf and toString, and a client can give members those names.
    return ' has a member whose name cannot be used';
  }
  const [error] = validate.errors ?? [];
  return error ? describe(schema, error) : ' does not match its schema';
}
