// Runs in a worker thread: loads one of our own bundles, and serves its handler.

import { randomUUID } from 'node:crypto';
import { workerData } from 'node:worker_threads';
import { loadBundle } from './load-bundle.ts';
import { serveEvents } from './serve-events.ts';

/** By then an instance has run most of its code. */
const seasoned = 20;

const { file, functionName, cacheDirectory } = workerData as Record<'file' | 'functionName' | 'cacheDirectory', string>;
const bundle = loadBundle(file, functionName, cacheDirectory);
const { handler } = bundle.exports as { handler: (event: unknown, context: object) => Promise<unknown> };
let served = 0;

serveEvents(
  (event) => handler(event, { functionName, awsRequestId: randomUUID() }),
  async () => {
    served++;
    if (served === seasoned || (served === 1 && !bundle.wasCached)) await bundle.saveCode();
  },
);
