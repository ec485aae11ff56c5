import { once } from 'node:events';
import { appendFileSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import type { ScheduledEvent } from 'aws-lambda';
import { timeoutOf } from '../../shared/deployment/time-limits.ts';
import type { EdgeEvent } from '../../shared/http/balancer-event.ts';
import type { EdgeResult } from '../../shared/http/exchange.ts';

/**
 * More would only compete for this machine's cores. As on Lambda, requests that wait for another server must not hold
 * up the rest, so their instances count as stalled, and not as working.
 */
const mostWorking = 4;
const mostInstances = 32;
const checkMilliseconds = 250;

export interface FunctionDefinition {
  readonly name: string;
  /** The bundles of the function and of `runtime.ts`. */
  readonly file: string;
  readonly runtimeFile: string;
  /** For `bank-runtime.ts`. */
  readonly exportName?: string;
  /** All of it: nothing of this process's environment reaches the function. */
  readonly environment: Readonly<Record<string, string>>;
  readonly logFile: string;
  /** Where its compiled code is kept. */
  readonly cacheDirectory: string;
  /** @default that of a function without a schedule */
  readonly timeoutSeconds?: number;
}

export type HostedFunction = Pick<LocalFunction, 'name' | 'invoke' | 'stop'>;

function answerOf(instance: Worker, seconds = timeoutOf({})): Promise<string> {
  return new Promise((resolve, reject) => {
    const onExit = (): void => reject(new Error('The function ended without an answer'));
    // A crash can come in the same turn as its exit, and then `once` would tell of its cause too late.
    instance.once('error', reject).once('exit', onExit);
    once(instance, 'message', { signal: AbortSignal.timeout(seconds * 1000) })
      .then(([answer]) => resolve(answer), reject)
      .finally(() => instance.off('error', reject).off('exit', onExit));
  });
}

/** A Lambda function. Each instance is a worker thread with its own modules, started when a request finds none idle. */
export class LocalFunction {
  readonly #definition: FunctionDefinition;
  readonly #instances = new Set<Worker>();
  #idle: Worker[] = [];
  readonly #stalled = new Set<Worker>();
  readonly #waiting: (() => void)[] = [];
  readonly #inHand = new Set<Promise<string>>();
  #isStopped = false;

  constructor(definition: FunctionDefinition) {
    this.#definition = definition;
  }

  get name(): string {
    return this.#definition.name;
  }

  async invoke(event: EdgeEvent | Pick<ScheduledEvent, 'source' | 'detail-type'>): Promise<EdgeResult> {
    return JSON.parse(await this.#send(event));
  }

  /** Starts an instance, and throws whatever its code throws while it loads. */
  async load(): Promise<void> {
    await this.#send(null);
  }

  /** Stops once the requests in hand have been answered. */
  async retire(): Promise<void> {
    while (this.#inHand.size > 0) await Promise.allSettled(this.#inHand);
    await this.stop();
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await Promise.all([...this.#instances].map((instance) => instance.terminate()));
  }

  #send(event: object | null): Promise<string> {
    const answer = this.#answer(event).finally(() => this.#inHand.delete(answer));
    this.#inHand.add(answer);
    return answer;
  }

  async #answer(event: object | null): Promise<string> {
    const instance = await this.#acquire();
    const watch = this.#watchForStall(instance);
    try {
      instance.postMessage(JSON.stringify(event));
      const result = await answerOf(instance, this.#definition.timeoutSeconds);
      if (this.#instances.has(instance)) this.#idle.push(instance);
      return result;
    } catch (error) {
      this.#forget(instance);
      void instance.terminate();
      throw error;
    } finally {
      clearInterval(watch);
      this.#stalled.delete(instance);
      this.#waiting.shift()?.();
    }
  }

  async #acquire(): Promise<Worker> {
    while (!this.#isStopped) {
      const idle = this.#idle.pop();
      if (idle) return idle;
      if (this.#instances.size < Math.min(mostWorking + this.#stalled.size, mostInstances)) return this.#start();
      await new Promise<void>((resolve) => this.#waiting.push(resolve));
    }
    throw new Error('The stack is stopping');
  }

  /** An instance has stalled once it has done nothing between two checks. One that is starting has no idle time. */
  #watchForStall(instance: Worker): NodeJS.Timeout {
    let last = instance.performance.eventLoopUtilization();
    return setInterval(() => {
      const { idle, utilization } = instance.performance.eventLoopUtilization(last);
      last = instance.performance.eventLoopUtilization();
      if (idle === 0 || utilization > 0.01) return;
      this.#stalled.add(instance);
      this.#waiting.shift()?.();
    }, checkMilliseconds);
  }

  #start(): Worker {
    const { name, file, runtimeFile, exportName, environment, logFile, cacheDirectory } = this.#definition;
    const instance = new Worker(runtimeFile, {
      workerData: { file, functionName: name, exportName, cacheDirectory },
      env: { ...environment, AWS_LAMBDA_FUNCTION_NAME: name },
      execArgv: [],
      stdout: true,
      stderr: true,
    });
    const log = (text: string | Buffer): void => appendFileSync(logFile, text);
    instance.stdout.on('data', log);
    instance.stderr.on('data', log);
    instance.on('error', (error) => {
      // Its exit comes a moment later, and no request may be sent to it meanwhile.
      this.#forget(instance);
      log(`${JSON.stringify({ level: 'ERROR', crash: error?.stack ?? String(error) })}\n`);
    });
    instance.on('exit', () => this.#forget(instance));
    this.#instances.add(instance);
    return instance;
  }

  #forget(instance: Worker): void {
    this.#instances.delete(instance);
    this.#idle = this.#idle.filter((each) => each !== instance);
  }
}
