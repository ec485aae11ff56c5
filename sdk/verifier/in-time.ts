import { tryAgain } from '../../shared/protocol/input/errors.ts';
import { textOfCause } from './log.ts';

/** Waits for another system. If that fails or is slow, the caller gets a 503, and the log has `name` and the reason. */
export async function inTime<Result>(
  name: string,
  seconds: number,
  work: (signal: AbortSignal) => Result | Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      reject(new Error(`no answer within ${seconds} seconds`));
      controller.abort();
    }, seconds * 1000);
  });
  try {
    return await Promise.race([work(controller.signal), late]);
  } catch (cause) {
    throw tryAgain(new Error(`${name} failed: ${textOfCause(cause)}`, { cause }));
  } finally {
    clearTimeout(timer);
  }
}
