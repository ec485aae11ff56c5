// Holding a detail against its type's JSON Schema, of draft 2020-12.

import { Ajv2020, type ErrorObject, type ValidateFunction } from 'ajv/dist/2020.js';
import formats from 'ajv-formats';
import { isJsonObject, type JsonObject } from '../parameters.ts';

const validators = new WeakMap<JsonObject, ValidateFunction>();

/**
 * Throws for a schema that is wrong, and for a keyword or format that would have no effect, such as a misspelt one.
 * Holding it against the meta-schema is slow, so that is done only where the configuration is read.
 */
export function compileSchema(schema: JsonObject, validateSchema: boolean): ValidateFunction {
  const ajv = new Ajv2020({
    strictTypes: true,
    allowUnionTypes: true,
    ownProperties: true,
    logger: false,
    validateSchema,
  });
  formats.default(ajv);
  // Every detail has a type, which a closed schema need not list.
  const { properties = {} } = schema;
  return ajv.compile({ ...schema, properties: isJsonObject(properties) ? { type: true, ...properties } : properties });
}

/** It names members and never their values, since it is logged. */
function describe({ instancePath, message = '', params }: ErrorObject): string {
  const unknown: unknown = params.additionalProperty ?? params.unevaluatedProperty;
  if (unknown !== undefined) {
    return `${instancePath} has a member that its type does not have${/^\w{1,32}$/.test(String(unknown)) ? `: ${unknown}` : ''}`;
  }
  const choices = Array.isArray(params.allowedValues) ? `: ${params.allowedValues.join(', ')}` : '';
  return `${instancePath} ${message.replaceAll('"', "'")}${choices}`;
}

/** What is wrong with the detail, if anything, led by its JSON Pointer. */
export function mismatchOf(schema: JsonObject, detail: JsonObject): string | undefined {
  const validate = validators.get(schema) ?? compileSchema(schema, false);
  validators.set(schema, validate);
  if (validate(detail) === true) return undefined;
  const [error] = validate.errors ?? [];
  return error ? describe(error) : ' does not match its schema';
}
