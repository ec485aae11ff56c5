import { AsyncLocalStorage } from 'node:async_hooks';
import { setMaxListeners } from 'node:events';

const deadlines = new AsyncLocalStorage<AbortSignal>();

/** Gives all the AWS calls that `work` makes this long together, in place of any time that was left. */
export async function within<Result>(seconds: number, work: () => Result | Promise<Result>): Promise<Result> {
  const controller = new AbortController();
  // Each call on its way listens, and a page of grants is read all at once.
  setMaxListeners(0, controller.signal);
  const timer = setTimeout(() => controller.abort(), seconds * 1000);
  try {
    return await deadlines.run(controller.signal, work);
  } finally {
    clearTimeout(timer);
  }
}

export function currentDeadline(): AbortSignal | undefined {
  return deadlines.getStore();
}
