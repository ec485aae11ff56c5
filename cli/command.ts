import { type ParseArgsConfig, parseArgs } from 'node:util';
import { messageOf } from '../shared/config/input-error.ts';

export interface Command {
  /** The words that choose it, then its arguments. */
  readonly usage: string;
  readonly help: string;
  run(args: string[]): Promise<void>;
}

/** The command line itself is wrong. */
export class UsageError extends Error {}

/** Reads `--name value` options, `--name` switches, and exactly the named positional arguments. */
export function parseArguments<Option extends string>(
  args: string[],
  optionNames: readonly Option[],
  positionalNames: readonly string[] = [],
  switchNames: readonly string[] = [],
): { options: Partial<Record<Option, string>>; positionals: string[]; switches: string[] } {
  const options: ParseArgsConfig['options'] = {
    ...Object.fromEntries(optionNames.map((name) => [name, { type: 'string' } as const])),
    ...Object.fromEntries(switchNames.map((name) => [name, { type: 'boolean' } as const])),
  };
  try {
    const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
    const [missing, extra] = [positionalNames[positionals.length], positionals[positionalNames.length]];
    if (missing) throw new Error(`${missing} is missing`);
    if (extra !== undefined) throw new Error(`Unexpected argument '${extra}'. With npm, put -- before the options`);
    const empty = optionNames.find((name) => values[name] === '');
    if (empty) throw new Error(`--${empty} needs a value`);
    return {
      options: values as Partial<Record<Option, string>>,
      positionals,
      switches: switchNames.filter((name) => values[name]),
    };
  } catch (error) {
    throw new UsageError(messageOf(error).replace(/\. To specify a positional.*/, ''));
  }
}
