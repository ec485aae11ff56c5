// RFC 9396 5 has unknown members refused, and JSON Schema admits whatever it is not told about.

import { listAt, namesIn, partsOf, referredBy } from '../protocol/details/schema-parts.ts';
import { isJsonObject, type JsonObject } from '../protocol/input/json.ts';

/** The keywords that say what else each kind of value may hold. */
const closers = { object: ['additionalProperties', 'unevaluatedProperties'], array: ['items', 'unevaluatedItems'] };

/** Whether the schema rules this kind of value out, or says what it may hold. `true` says: anything. */
function isBounded(
  node: unknown,
  root: JsonObject,
  kind: keyof typeof closers,
  within: readonly unknown[] = [],
): boolean {
  if (!isJsonObject(node) || within.includes(node)) return typeof node === 'boolean';
  if ('type' in node && !listAt(node, 'type').includes(kind)) return true;
  if (['const', 'enum', ...closers[kind]].some((keyword) => keyword in node)) return true;
  const bounds = (part: unknown): boolean => isBounded(part, root, kind, [...within, node]);
  const hasBoundedChoices = ['anyOf', 'oneOf'].some(
    (keyword) => keyword in node && listAt(node, keyword).every(bounds),
  );
  return hasBoundedChoices || [referredBy(node, root), ...listAt(node, 'allOf')].some(bounds);
}

function subschemasAt(node: JsonObject, keywords: readonly string[], pointer: string): [string, unknown][] {
  return keywords.flatMap((keyword) =>
    Object.entries(node[keyword] ?? {}).map(([name, each]): [string, unknown] => [
      `${pointer}/${keyword}/${name}`,
      each,
    ]),
  );
}

/** Each subschema that describes a member or an entry. What stands under a condition only narrows, and is left out. */
function* placesIn(node: unknown, pointer: string): Generator<[string, unknown]> {
  if (!isJsonObject(node)) return;
  const places = [
    ...subschemasAt(node, ['properties', 'patternProperties', 'prefixItems'], pointer),
    ...Object.values(closers)
      .flat()
      .filter((keyword) => keyword in node)
      .map((keyword): [string, unknown] => [`${pointer}/${keyword}`, node[keyword]]),
  ];
  yield* places;
  const parts = subschemasAt(node, ['allOf', 'anyOf', 'oneOf', '$defs', 'definitions'], pointer);
  for (const [at, each] of [...places, ...parts]) yield* placesIn(each, at);
}

/** A misspelt name in a condition would turn the condition off. */
function undescribedName(node: unknown, root: JsonObject): unknown {
  const parts = [...partsOf(node, root)];
  const admitsOthers = parts.some((part) => part.patternProperties || closers.object.some((keyword) => part[keyword]));
  const { described, required } = namesIn(parts);
  return admitsOthers ? undefined : required.find((name) => !described.includes(String(name)));
}

/** For a schema that compiles. */
export function* gapsIn(schema: JsonObject): Generator<string> {
  for (const [pointer, node] of [['#', schema] as const, ...placesIn(schema, '#')]) {
    const [boundsObjects, boundsArrays] = [isBounded(node, schema, 'object'), isBounded(node, schema, 'array')];
    const name = undescribedName(node, schema);
    if (!boundsObjects && !boundsArrays) yield `${pointer} would admit any value; give it a type`;
    else if (!boundsObjects)
      yield `the object at ${pointer} would admit unknown members; give it "unevaluatedProperties": false`;
    else if (!boundsArrays) yield `the array at ${pointer} would admit any entry; give it "items"`;
    else if (name !== undefined) yield `the object at ${pointer} names ${name} as required, but has no such member`;
  }
}
