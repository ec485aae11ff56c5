import { parentPort } from 'node:worker_threads';

const traceHeader = 'x-amzn-trace-id';

interface Traced {
  readonly headers?: Record<string, string>;
  readonly multiValueHeaders?: Record<string, string[]>;
}

/** Handles one event at a time in this worker thread, as a Lambda instance does. `null` only asks whether it is ready. */
export function serveEvents(handle: (event: unknown) => unknown, afterAnswer?: () => Promise<void>): void {
  // Both ways as JSON, so that nothing gets through that the real runtime would drop.
  parentPort?.on('message', async (message: string) => {
    const event: Traced | null = JSON.parse(message);
    if (event === null) return parentPort?.postMessage('null');
    // As on Lambda, the SDK then passes the request's trace id on with each call.
    process.env._X_AMZN_TRACE_ID = event.headers?.[traceHeader] ?? event.multiValueHeaders?.[traceHeader]?.[0] ?? '';
    parentPort?.postMessage(JSON.stringify((await handle(event)) ?? null));
    await afterAnswer?.();
  });
}
