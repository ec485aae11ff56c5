import { OAuthError } from '../protocol/errors.ts';

/** Three short attempts, so that a hung call ends in our own 503 and not in the gateway's timeout. */
export const clientOptions = {
  maxAttempts: 3,
  requestHandler: { connectionTimeout: 1000, requestTimeout: 2000, throwOnRequestTimeout: true },
} as const;

const throttles = ['ThrottlingException', 'ProvisionedThroughputExceededException', 'RequestLimitExceeded'];

/** Awaits an AWS call. A fault that may pass becomes a 503; one that AWS blames on us stays as it is. */
export async function awsCall<Result>(call: Promise<Result>): Promise<Result> {
  try {
    return await call;
  } catch (error) {
    const { name, $fault } = error as Error & { $fault?: string };
    if ($fault === 'client' && !throttles.includes(name)) throw error;
    throw new OAuthError('temporarily_unavailable', 'The server is busy; try again in a moment', {
      headers: { 'retry-after': '1' },
      cause: error,
    });
  }
}
