import * as v from 'valibot';
import { englishFor, placeholdersIn, type Worded } from '../pages/messages.ts';
import { parseOrRefuse, refuseIf, shownText } from '../protocol/input/validation.ts';
import type { Catalogue } from '../tenant/tenant.ts';
import { problemsInFile } from './input-error.ts';
import { readJsonFile } from './json-file.ts';

/** A translation that dropped a placeholder could leave the client's name or host off the consent page. */
function placeholderProblem(english: string, text: string): string | undefined {
  const [wanted, found] = [english, text].map((each) => placeholdersIn(each).join(' and '));
  return wanted === found ? undefined : `must have ${wanted || 'no placeholder'}, and has ${found || 'none'}`;
}

/** These keys come from the tenant's configuration, so a catalogue that was written for another tenant may have more. */
function withOwnCause(problem: string): string {
  return problem.replace(
    /^((scope|claim|detail)\..*): is not a key .*/,
    '$1: the tenant has no such $2; remove the key',
  );
}

/** Reads the wording of the pages in one language. */
export function readCatalogue(file: string, policy: Worded): Catalogue {
  const entries = Object.entries(englishFor(policy)).map(([key, english]) => [
    key,
    v.optional(
      v.pipe(
        shownText(500),
        refuseIf((text: string) => placeholderProblem(english, text)),
      ),
    ),
  ]);
  const schema = v.pipe(
    v.unknown(),
    v.check((input) => !Array.isArray(input), 'must be a JSON object'),
    v.strictObject(Object.fromEntries(entries)),
  );
  const refuse = (problems: string[]): Error => problemsInFile(file)(problems.map(withOwnCause));
  return parseOrRefuse(schema, readJsonFile(file), refuse) as Catalogue;
}
