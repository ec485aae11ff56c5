import { execFile } from 'node:child_process';
import { statSync } from 'node:fs';
import { relative } from 'node:path';
import { InputError } from '../../shared/config/input-error.ts';
import { timeoutOf } from '../../shared/deployment/time-limits.ts';
import { inferredResult, withTextBody } from '../gateway/proxy-integration.ts';
import { handlerCode } from './handler-code.ts';
import { type FunctionDefinition, type HostedFunction, LocalFunction } from './local-function.ts';

/** Node tells where an ES module's syntax error is only when that ends a process. */
function syntaxErrorIn(file: string): Promise<string | undefined> {
  return new Promise((resolve) => {
    execFile(process.execPath, ['--check', file], { env: {} }, (_error, _stdout, stderr) =>
      resolve(/^.*?\nSyntaxError: [^\n]*/s.exec(stderr)?.[0]),
    );
  });
}

async function causeOf(error: unknown, file: string): Promise<string> {
  if (!(error instanceof Error)) return String(error);
  if (error instanceof InputError) return error.message;
  if (error.name === 'AbortError') return `It was still loading after ${timeoutOf({})} seconds`;
  const text = (error.name === 'SyntaxError' && (await syntaxErrorIn(file))) || (error.stack ?? error.message);
  const isShown = (line: string): boolean =>
    // A minified bundle's lines are long, and the frames of Node and of the stack say nothing about the handler.
    line.length < 500 && !/^\s+at .*(node:internal|[\\/]dist[\\/](handlers|lib)[\\/]|local[\\/]lambda[\\/])/.test(line);
  return text.split('\n').filter(isShown).join('\n').trim() || error.message;
}

const changedAt = (file: string): number | undefined => statSync(file, { throwIfNoEntry: false })?.ctimeMs;

/** One of the bank's own functions. A request that finds its code edited waits for the new code. */
export class BankFunction implements HostedFunction {
  readonly #definition: FunctionDefinition;
  /** Those of earlier code stay until they have answered their requests. */
  readonly #versions = new Set<LocalFunction>();
  #current: { target: LocalFunction; times: ReadonlyMap<string, number | undefined> } | undefined;
  #loading: Promise<LocalFunction> | undefined;
  #isStopped = false;

  /** Its `file` may be TypeScript, which is bundled into its `cacheDirectory`. */
  constructor(definition: FunctionDefinition) {
    this.#definition = definition;
  }

  get name(): string {
    return this.#definition.name;
  }

  /** Throws an `InputError` with the cause, if the code as it is now does not load. Old code never stands in for it. */
  async load(): Promise<LocalFunction> {
    const current = this.#current;
    if (current && [...current.times].every(([file, time]) => changedAt(file) === time)) return current.target;
    this.#loading ??= this.#loadAfresh().finally(() => {
      this.#loading = undefined;
    });
    return this.#loading;
  }

  async invoke(event: Parameters<HostedFunction['invoke']>[0]): ReturnType<HostedFunction['invoke']> {
    const target = await this.load();
    return 'rawPath' in event ? inferredResult(await target.invoke(withTextBody(event))) : target.invoke(event);
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await Promise.all([...this.#versions].map((version) => version.stop()));
  }

  async #loadAfresh(): Promise<LocalFunction> {
    const { file: source, cacheDirectory } = this.#definition;
    for (const version of this.#versions) void version.retire().then(() => this.#versions.delete(version));
    this.#current = undefined;
    const started = Date.now();
    let loaded = source;
    try {
      const { file, sources } = await handlerCode(source, cacheDirectory);
      loaded = file;
      // A file that was saved meanwhile may have been read before that, so the next request must load it again.
      const settled = (time?: number): number | undefined => (time && time > started && time <= Date.now() ? 0 : time);
      const times = new Map(sources.map((each) => [each, settled(changedAt(each))]));
      if (this.#isStopped) throw new InputError('The stack is stopping');
      const target = new LocalFunction({ ...this.#definition, file });
      this.#versions.add(target);
      await target.load();
      this.#current = { target, times };
      return target;
    } catch (error) {
      const cause = (await causeOf(error, loaded)).replace(/^(?=.)/gm, '  ');
      throw new InputError(`The handler in ${relative('', source)} cannot be loaded:\n${cause}`);
    }
  }
}
