/**
 * Like `Promise.all`, but it waits for every one, since Lambda would freeze a call that is still on its way and carry on
 * with it in some later request. Of several failures, the first in the list is thrown, and not the quickest.
 */
export async function together<const Steps extends readonly unknown[]>(
  steps: Steps,
): Promise<{ -readonly [Index in keyof Steps]: Awaited<Steps[Index]> }> {
  const failure = (await Promise.allSettled(steps)).find((result) => result.status === 'rejected');
  if (failure) throw failure.reason;
  return Promise.all(steps);
}
