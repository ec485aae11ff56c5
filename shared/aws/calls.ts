import { NodeHttpHandler } from '@smithy/node-http-handler';
import { tryAgain } from '../protocol/input/errors.ts';
import { currentDeadline } from './deadline.ts';

/** Ends a call at the request's deadline. An attempt's own timeout does not cover a reply that stops halfway. */
class DeadlineHandler extends NodeHttpHandler {
  override handle(...[request, options]: Parameters<NodeHttpHandler['handle']>): ReturnType<NodeHttpHandler['handle']> {
    return super.handle(request, { ...options, abortSignal: currentDeadline() });
  }
}

/** Three short attempts, so that a call which hangs once can still succeed. */
export const clientOptions = {
  maxAttempts: 3,
  requestHandler: new DeadlineHandler({ connectionTimeout: 1000, requestTimeout: 2000, throwOnRequestTimeout: true }),
  cacheMiddleware: true,
} as const;

const throttles = ['ThrottlingException', 'ProvisionedThroughputExceededException', 'RequestLimitExceeded'];

/** Awaits an AWS call. A fault that may pass becomes a 503; one that AWS blames on us stays as it is. */
export async function awsCall<Result>(call: Promise<Result>): Promise<Result> {
  try {
    return await call;
  } catch (error) {
    const { name, $fault } = error as Error & { $fault?: string };
    if ($fault === 'client' && !throttles.includes(name)) throw error;
    throw tryAgain(error);
  }
}
