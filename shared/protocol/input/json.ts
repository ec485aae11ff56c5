// JSON whose shape someone else has chosen.

import type { Refuse } from './errors.ts';

export type JsonObject = Readonly<Record<string, unknown>>;

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

const mostJsonBytes = 16_384;
const mostJsonDepth = 16;
/** Leaves room for a value of the greatest depth inside a JWT or a body. */
const mostDocumentDepth = 32;

function isWithinDepth(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return depth > 0 && Object.values(value).every((each) => isWithinDepth(each, depth - 1));
}

/** Why JSON of someone else's shape is too much to store, if so. */
export function excessOf(value: unknown): string | undefined {
  const fits = isWithinDepth(value, mostJsonDepth) && Buffer.byteLength(JSON.stringify(value)) <= mostJsonBytes;
  return fits ? undefined : `must be at most ${mostJsonBytes} bytes of JSON, nested at most ${mostJsonDepth} deep`;
}

/** `JSON.parse` takes any depth, but whatever then recurses over the result would run out of stack. */
export function checkDepth(document: unknown, refuse: Refuse): void {
  if (!isWithinDepth(document, mostDocumentDepth)) throw refuse(`has JSON nested more than ${mostDocumentDepth} deep`);
}
