import * as v from 'valibot';
import { excessOf, isJsonObject, type JsonObject } from './json.ts';
import { wordPattern } from './word.ts';

/** Parses a person's JSON, or throws what `refuse` makes of the problems: one line each, led by its path. */
export function parseOrRefuse<Schema extends v.GenericSchema>(
  schema: Schema,
  input: unknown,
  refuse: (problems: string[]) => Error,
): v.InferOutput<Schema> {
  const result = v.safeParse(schema, input, { abortPipeEarly: true });
  if (!result.success) throw refuse(result.issues.map(describe));
  return result.output;
}

function describe(issue: v.BaseIssue<unknown>): string {
  const path = v.getDotPath(issue);
  if (path === null) return issue.kind === 'schema' ? 'must be a JSON object' : issue.message;
  if (issue.expected === 'never' && issue.type === 'strict_object') {
    return `${path}: is not a key that this version knows; check its spelling`;
  }
  if (issue.kind === 'schema' && issue.input === undefined) return `${path}: is required`;
  // valibot's own wording quotes the value, which may be a password.
  if (issue.type === 'string') return `${path}: must be a string`;
  return `${path}: ${issue.message}`;
}

/** One of a few values, with a message that lists them. */
export function oneOf<const Options extends readonly (string | number)[]>(
  options: Options,
): v.PicklistSchema<Options, string> {
  return v.picklist(options, `must be ${options.map((option) => JSON.stringify(option)).join(' or ')}`);
}

/** A check whose message depends on the value: `problemWith` returns it, or nothing when all is well. */
export function refuseIf<Value>(problemWith: (value: Value) => string | undefined): v.RawCheckAction<Value> {
  return v.rawCheck(({ dataset, addIssue }) => {
    const message = dataset.typed ? problemWith(dataset.value) : undefined;
    if (message) addIssue({ message });
  });
}

/** Text that a page shows. Control and bidirectional override characters could disguise it. */
export function shownText(most: number): v.GenericSchema<string> {
  return v.pipe(
    v.string(),
    v.trim(),
    v.nonEmpty('must not be empty'),
    v.maxLength(most, `must be at most ${most} characters`),
    v.regex(/^[^\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069]*$/u, 'must not contain control characters'),
  );
}

export const displayText = shownText(200);

export const httpsUrl = v.pipe(
  v.string(),
  v.maxLength(1000, 'must be at most 1000 characters'),
  v.regex(/^[\x21-\x5b\x5d-\x7e]+$/, 'must be ASCII without spaces or backslashes; percent-encode the rest'),
  v.check((url) => /^https:\/\/[^/]/.test(url) && URL.canParse(url), 'must be an https URL'),
  v.check((url) => !/^https:\/\/[^/?#]*[@*]/.test(url), 'must not have a user name or a wildcard in its host'),
);

export const trueOrFalse = v.boolean('must be true or false');

const countMessage = 'must be a whole number from 1';
export const count = v.pipe(v.number(countMessage), v.safeInteger(countMessage), v.minValue(1, countMessage));

/** A length of time, with its default and its bounds. */
export function seconds(
  fallback: number,
  least: number,
  most: number,
): v.OptionalSchema<v.GenericSchema<number>, number> {
  const message = `must be a whole number of seconds from ${least} to ${most}`;
  return v.optional(
    v.pipe(v.number(message), v.integer(message), v.minValue(least, message), v.maxValue(most, message)),
    fallback,
  );
}

/** A name or value that travels in a space-separated list, a header or a log. */
export const printableWord = v.pipe(
  v.string(),
  v.regex(wordPattern, 'must be 1 to 255 printable ASCII characters, without spaces'),
);

/** An object of someone else's shape, which we store. */
export const jsonObject = v.pipe(
  v.custom<JsonObject>(isJsonObject, 'must be an object'),
  refuseIf<JsonObject>(excessOf),
);
