import { AsyncLocalStorage } from 'node:async_hooks';

const deadlines = new AsyncLocalStorage<number>();

/** Gives all the AWS calls that `work` makes this long together, in place of any time that was left. */
export function within<Result>(seconds: number, work: () => Result): Result {
  return deadlines.run(performance.now() + seconds * 1000, work);
}

export function millisecondsLeft(): number {
  const deadline = deadlines.getStore();
  if (deadline === undefined) throw new Error('An AWS call was made outside a request');
  return deadline - performance.now();
}
