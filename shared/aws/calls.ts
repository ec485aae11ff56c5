import { millisecondsLeft } from '../deadline.ts';
import { OAuthError } from '../protocol/errors.ts';

/** Three short attempts, so that a call which hangs once can still succeed. */
export const clientOptions = {
  maxAttempts: 3,
  requestHandler: { connectionTimeout: 1000, requestTimeout: 2000, throwOnRequestTimeout: true },
} as const;

const throttles = ['ThrottlingException', 'ProvisionedThroughputExceededException', 'RequestLimitExceeded'];

export type Send<Result> = (options: { abortSignal: AbortSignal }) => Promise<Result>;

/**
 * Makes an AWS call, and ends it at the request's deadline: the SDK's own timeout does not cover a reply that stops
 * halfway. A fault that may pass becomes a 503; one that AWS blames on us stays as it is.
 */
export async function awsCall<Result>(send: Send<Result>): Promise<Result> {
  const left = millisecondsLeft();
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), Math.max(left, 0));
  if (left <= 0) controller.abort();
  try {
    return await send({ abortSignal: controller.signal });
  } catch (error) {
    const { name, $fault } = error as Error & { $fault?: string };
    if ($fault === 'client' && !throttles.includes(name)) throw error;
    throw new OAuthError('temporarily_unavailable', 'The server is busy; try again in a moment', {
      headers: { 'retry-after': '1' },
      cause: error,
    });
  } finally {
    clearTimeout(timer);
  }
}
