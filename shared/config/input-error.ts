/** A fault in what an operator gave us. Its message is the whole story, so commands print it without a stack. */
export class InputError extends Error {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function problemsInFile(file: string): (problems: readonly string[]) => InputError {
  return (problems) => new InputError(problems.map((each) => `${file}: ${each}`).join('\n'));
}
