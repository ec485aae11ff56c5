import { type ParseArgsConfig, parseArgs } from 'node:util';
import { InputError, messageOf } from '../shared/config/input-error.ts';

/**
 * Prints any `value` under `--json`, and else any `text`. A command reports one value.
 * `advice` goes with the text, but to standard error, so that the text can be saved alone.
 */
export type Report = (value: unknown, text?: string, advice?: string) => void;

export interface Command {
  /** The words that choose it, then its arguments. */
  readonly usage: string;
  readonly help: string;
  run(args: string[], report: Report): Promise<void>;
}

/** Scripts rely on these. */
export const exitCodes = { failed: 1, usage: 2, unreachable: 3, not_found: 4 } as const;

/** A failure that has its own exit code. Any other `InputError` has that of `failed`. */
export class CommandError extends InputError {
  readonly kind: keyof typeof exitCodes;

  constructor(kind: keyof typeof exitCodes, message: string) {
    super(message);
    this.kind = kind;
  }
}

/** The command line itself is wrong. */
export class UsageError extends CommandError {
  constructor(message: string) {
    super('usage', message);
  }
}

/** An id may start with a hyphen, which `parseArgs` takes as a value only after an equals sign. */
function withValuesAttached(
  args: readonly string[],
  optionNames: readonly string[],
  allNames: readonly string[],
): string[] {
  const isOneOf = (names: readonly string[], arg = ''): boolean =>
    names.some((name) => arg.split('=')[0] === `--${name}`);
  const attached: string[] = [];
  for (const arg of args) {
    const last = attached.at(-1);
    const isValue = isOneOf(optionNames, last) && !last?.includes('=') && !isOneOf(allNames, arg);
    attached.push(isValue ? `${attached.pop()}=${arg}` : arg);
  }
  return attached;
}

/** The ids that the server makes are random, so one in 64 would pass for an option. */
function withIdsLast(args: string[]): string[] {
  const isId = (arg: string): boolean => /^-([\w-]{21}|[\w-]{42})$/.test(arg);
  return args.includes('--') || !args.some(isId)
    ? args
    : [...args.filter((arg) => !isId(arg)), '--', ...args.filter(isId)];
}

export interface GivenOption {
  readonly name: string;
  readonly value?: string;
}

/**
 * Reads `--name value` options, `--name` switches, and the named positional arguments; `[NAME]` is optional. Only those
 * of `repeatableNames` may be given twice, and `repeatable` has them in their order.
 */
export function parseArguments<Option extends string>(
  args: string[],
  optionNames: readonly Option[],
  positionalNames: readonly string[] = [],
  switchNames: readonly string[] = [],
  repeatableNames: readonly string[] = [],
): { options: Partial<Record<Option, string>>; positionals: string[]; switches: string[]; repeatable: GivenOption[] } {
  const options: ParseArgsConfig['options'] = {
    ...Object.fromEntries(optionNames.map((name) => [name, { type: 'string' } as const])),
    ...Object.fromEntries(switchNames.map((name) => [name, { type: 'boolean' } as const])),
  };
  try {
    const { values, positionals, tokens } = parseArgs({
      args: withIdsLast(withValuesAttached(args, optionNames, Object.keys(options))),
      options,
      allowPositionals: true,
      tokens: true,
    });
    const [missing, extra] = [positionalNames[positionals.length], positionals[positionalNames.length]];
    if (missing && !missing.startsWith('[')) throw new Error(`${missing} is missing`);
    if (extra !== undefined) throw new Error(`Unexpected argument '${extra}'. With npm, put -- before the options`);
    if (positionals.includes('')) throw new Error(`${positionalNames[positionals.indexOf('')]} is empty`);
    const all = tokens.filter((token) => token.kind === 'option');
    const empty = all.find(({ value }) => value === '');
    if (empty) throw new Error(`--${empty.name} needs a value`);
    // Taking the last would revoke one of two grants, and say that all went well.
    const given = all.map(({ name }) => name).filter((name) => !repeatableNames.includes(name));
    const repeated = given.find((name, index) => given.indexOf(name) < index);
    if (repeated) throw new Error(`--${repeated} is given twice`);
    return {
      options: values as Partial<Record<Option, string>>,
      positionals,
      switches: switchNames.filter((name) => values[name]),
      repeatable: all.filter(({ name }) => repeatableNames.includes(name)),
    };
  } catch (error) {
    throw new UsageError(messageOf(error).replace(/\. To specify a positional.*/, ''));
  }
}
