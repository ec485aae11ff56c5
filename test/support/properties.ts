import fc from 'fast-check';
import { expect } from 'vitest';

const seed = Number(process.env.FAPI_TEST_SEED ?? 20_171_001);
const runs = Number(process.env.FAPI_TEST_RUNS ?? 100);
if (!Number.isInteger(seed) || !(runs >= 1)) throw new Error('FAPI_TEST_SEED and FAPI_TEST_RUNS must be whole numbers');

/** Tests that share an arbitrary would otherwise all draw the same values. */
const seedFor = (name) => [...name].reduce((sum, each) => (Math.imul(sum, 31) + each.codePointAt(0)) | 0, seed);

/** Takes the arbitraries and then the predicate. A costly property gets only its share of the runs. */
export function forSome(share, ...parts) {
  const predicate = parts.pop();
  const property = fc.asyncProperty(...parts, async (...values) => void (await predicate(...values)));
  return fc.assert(property, { seed: seedFor(expect.getState().currentTestName), numRuns: Math.ceil(runs * share) });
}

export const forAll = (...parts) => forSome(1, ...parts);

/** Text made of the given pieces, which meet far more often than they would by chance. */
export const textFrom = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces), size: 'small' });

const punctuation = [...' !"#$%&\'()*+,-./:;<=>?@[\\]^_`{|}~\0\t\r\n\ufeff\u2028'];

/** Any well-formed Unicode, rich in what has a meaning in some syntax. */
export const anyText = fc.string({
  unit: fc.oneof(
    fc.constantFrom(...punctuation),
    fc.constantFrom(...'abcXYZ019é😀'),
    fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
  ),
});

/** The same, or with a lone surrogate, as JSON can carry. */
export const brokenText = fc.oneof(
  anyText,
  fc.tuple(anyText, fc.constantFrom('\ud800', '\udfff'), anyText).map((parts) => parts.join('')),
);

/** As `JSON.parse` would give it. Its members may have the names of those that every object inherits. */
export const anyJson = fc
  .oneof(
    fc.jsonValue({ maxDepth: 2, stringUnit: 'binary' }),
    fc.dictionary(
      fc.constantFrom('toString', 'valueOf', 'constructor', '__proto__', 'length'),
      fc.jsonValue({ maxDepth: 0 }),
    ),
    brokenText,
  )
  .chain((value) => fc.constantFrom(value, [value]))
  .map((value) => JSON.parse(JSON.stringify(value)));

/** One edit to a text: a piece is put in, taken out, or put in another's place. */
export const edits = fc
  .tuple(fc.nat(), fc.nat(2), fc.constantFrom('', 'a', 'Z', '0', 'é', ...punctuation))
  .map(([position, removed, added]) => {
    function edit(text) {
      const at = position % (text.length + 1);
      return text.slice(0, at) + added + text.slice(at + removed);
    }
    return Object.assign(edit, { [fc.toStringMethod]: () => `edit(${fc.stringify({ position, removed, added })})` });
  });

/** The call's `value`, or its `refusal`. Any error of another kind is thrown on. */
export function outcomeOf(kind, call) {
  try {
    return { value: call() };
  } catch (error) {
    if (!(error instanceof kind)) throw error;
    return { refusal: error };
  }
}
