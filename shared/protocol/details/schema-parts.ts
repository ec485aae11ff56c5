// Finding one's way in a JSON Schema. Judging a value by it is the validator's work.

import { isJsonObject, type JsonObject } from '../input/json.ts';

export function listAt(node: JsonObject, keyword: string): unknown[] {
  return [node[keyword] ?? []].flat();
}

/** What `$ref` points at, if it is a JSON Pointer into the same schema. */
export function referredBy({ $ref }: JsonObject, root: JsonObject): unknown {
  if (typeof $ref !== 'string' || !/^#(\/|$)/.test($ref)) return undefined;
  const names = $ref
    .split('/')
    .slice(1)
    .map((name) => decodeURIComponent(name).replaceAll('~1', '/').replaceAll('~0', '~'));
  return names.reduce<unknown>((node, name) => (node as JsonObject | undefined)?.[name], root);
}

/** The node, and every subschema that speaks of the same value. */
export function partsOf(node: unknown, root: JsonObject, parts = new Set<JsonObject>()): Set<JsonObject> {
  if (!isJsonObject(node) || parts.has(node)) return parts;
  parts.add(node);
  const applied = ['allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else'].flatMap((keyword) => listAt(node, keyword));
  for (const each of [...applied, referredBy(node, root), ...Object.values(node.dependentSchemas ?? {})])
    partsOf(each, root, parts);
  return parts;
}

/** The members that any of these describes, and those that any requires. */
export function namesIn(parts: Iterable<JsonObject>): { described: string[]; required: unknown[] } {
  return {
    described: [...parts].flatMap(({ properties }) => Object.keys(properties ?? {})),
    required: [...parts].flatMap((part) => listAt(part, 'required')),
  };
}
