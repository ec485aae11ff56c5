// Runs in a worker thread: has Node load one of the bank's own modules, as it is, and serves its handler.

import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { workerData } from 'node:worker_threads';
import type { Context } from 'aws-lambda';
import { timeoutOf } from '../../shared/deployment/time-limits.ts';
import { accountId, region } from '../aws/account.ts';
import { serveEvents } from './serve-events.ts';

const { file, functionName, exportName } = workerData as Record<'file' | 'functionName' | 'exportName', string>;

function newContext(): Omit<Context, 'done' | 'fail' | 'succeed'> {
  const deadline = Date.now() + timeoutOf({}) * 1000;
  return {
    functionName,
    functionVersion: '$LATEST',
    invokedFunctionArn: `arn:aws:lambda:${region}:${accountId}:function:${functionName}`,
    memoryLimitInMB: '128',
    awsRequestId: randomUUID(),
    logGroupName: `/aws/lambda/${functionName}`,
    logStreamName: 'local',
    callbackWaitsForEmptyEventLoop: true,
    getRemainingTimeInMillis: () => deadline - Date.now(),
  };
}

async function start(): Promise<void> {
  process.setSourceMapsEnabled(true);
  const namespace = await import(pathToFileURL(file).href);
  // `import` finds only those exports of CommonJS that its text shows, and a minified bundle shows none.
  const { cache, resolve } = createRequire(file);
  const exported: Record<string, unknown> = cache[resolve(file)]?.exports ?? namespace;
  const handler = exported[exportName];
  if (typeof handler !== 'function') {
    const functions = Object.keys(exported).filter((name) => typeof exported[name] === 'function');
    const advice = functions.length > 0 ? `; name one of these with --export: ${functions.join(', ')}` : '';
    // A string, since no stack would help.
    throw `It exports no function named '${exportName}'${advice}`;
  }
  serveEvents((event) => handler(event, newContext()));
}

// Thrown outside any promise, so that a module which listens for rejections cannot swallow it.
start().catch((error: unknown) =>
  setImmediate(() => {
    throw error;
  }),
);
