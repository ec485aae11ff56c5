import { OAuthError, type Refuse } from './errors.ts';

/** The parameters of a query or a form: each at most once, and none empty. */
export type Parameters = ReadonlyMap<string, string>;

export type JsonObject = Readonly<Record<string, unknown>>;

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** RFC 6749 3.1 and 3.2 */
export function parseParameters(encoded: string): Parameters {
  const parameters = new Map<string, string>();
  for (const [name, value] of new URLSearchParams(encoded)) {
    if (parameters.has(name)) {
      // Anyone can choose this name, and the error page would show it.
      const subject = /^\w{1,32}$/.test(name) ? `The ${name} parameter` : 'A parameter';
      throw new OAuthError('invalid_request', `${subject} is repeated; send it once`);
    }
    parameters.set(name, value);
  }
  return new Map([...parameters].filter(([, value]) => value !== ''));
}

export function required(parameters: Parameters, name: string): string {
  const value = parameters.get(name);
  if (value === undefined) throw new OAuthError('invalid_request', `The ${name} parameter is required`);
  return value;
}

/** The distinct members of a space-separated list. */
export function spaceSeparated(list: string | undefined): string[] {
  return [...new Set(list?.split(' ').filter(Boolean))];
}

/** RFC 6749 3.1.1: the order of its values means nothing, so a response type is kept with them sorted. */
export function canonicalResponseType(type: string): string {
  return spaceSeparated(type).sort().join(' ');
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

/** OpenID Connect Core 3.1.2.1: it is only a wish, so what is no language tag is ignored. */
export function languageTags(list: string | undefined): string[] {
  return spaceSeparated(list)
    .filter((tag) => /^[a-z]{2,3}(-[a-z0-9]{1,8}){0,4}$/i.test(tag))
    .slice(0, 10);
}
