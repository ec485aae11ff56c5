import type { OnStop } from '../listener.ts';
import type { HostedFunction } from './local-function.ts';

/** Runs the function now, and then as an EventBridge rule would. It returns when the first run has ended. */
export function runOnSchedule(target: HostedFunction, milliseconds: number, onStop: OnStop): Promise<unknown> {
  // A crash is in the function's log, and the next run is the retry.
  const run = (): Promise<unknown> =>
    Promise.allSettled([target.invoke({ source: 'aws.events', 'detail-type': 'Scheduled Event' })]);
  const timer = setInterval(run, milliseconds);
  onStop(async () => clearInterval(timer));
  return run();
}
