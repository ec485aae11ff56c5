// Runs in a worker thread: loads one bundle, then handles one event at a time, as a Lambda instance does.

import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import { parentPort, workerData } from 'node:worker_threads';

const { file, functionName } = workerData as { file: string; functionName: string };
const { handler } = createRequire(file)(file) as { handler: (event: unknown, context: object) => Promise<unknown> };

// Both ways as JSON, so that nothing gets through that the real runtime would drop.
parentPort?.on('message', async (message: string) => {
  const event: { headers?: Record<string, string> } = JSON.parse(message);
  // As on Lambda, the SDK then passes the request's trace id on with each call.
  process.env._X_AMZN_TRACE_ID = event.headers?.['x-amzn-trace-id'] ?? '';
  const result = await handler(event, { functionName, awsRequestId: randomUUID() });
  parentPort?.postMessage(JSON.stringify(result ?? null));
});
