import * as v from 'valibot';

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
export const displayText = v.pipe(
  v.string(),
  v.trim(),
  v.nonEmpty('must not be empty'),
  v.maxLength(200, 'must be at most 200 characters'),
  v.regex(/^[^\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069]*$/u, 'must not contain control characters'),
);
