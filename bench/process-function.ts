// A function as one process of its own, so that its memory can be read. It takes one request at a time.

import { spawn } from 'node:child_process';
import { once } from 'node:events';

/** What Lambda's runtime gives Node for a function of 1,024 MB. A larger young generation means more memory. */
const lambdaFlags = ['--max-semi-space-size=51', '--max-old-space-size=922'];

const program = `
  const { handler } = require(process.argv[1]);
  process.on('disconnect', () => process.exit());
  process.on('message', async ({ event }) => {
    if (event) {
      // Reading the event and writing the result are the runtime's work.
      const parsed = JSON.parse(event);
      const [start, cpu] = [performance.eventLoopUtilization(), process.cpuUsage()];
      const result = await handler(parsed, {});
      const [{ active }, { user, system }] = [performance.eventLoopUtilization(start), process.cpuUsage(cpu)];
      return process.send({ result: JSON.stringify(result ?? null), busy: active, cpu: (user + system) / 1000 });
    }
    // Not resourceUsage, whose peak starts at that of the parent process.
    const peak = /VmHWM:\\s*(\\d+)/.exec(require('node:fs').readFileSync('/proc/self/status', 'utf8'))[1] * 1024;
    gc();
    process.send({ peak, heap: process.memoryUsage().heapUsed });
  });`;

/**
 * `onRequest` is told the number of each request that it has served, and can then ask for the process's memory. It is
 * also told for how many milliseconds the request kept the event loop busy, and all of the process's threads.
 */
export function processFunction({ name, file, environment, timeoutSeconds = 30 }, onRequest) {
  let child = null;
  let queue = Promise.resolve();
  let served = 0;

  async function ask(message) {
    const args = [...lambdaFlags, '--expose-gc', '--eval', program, file];
    child ??= spawn(process.execPath, args, { env: environment, stdio: ['ignore', 'ignore', 'inherit', 'ipc'] });
    child.send(message);
    return (await once(child, 'message', { signal: AbortSignal.timeout(timeoutSeconds * 1000) }))[0];
  }

  async function serve(event) {
    const { result, ...work } = await ask({ event: JSON.stringify(event) });
    await onRequest(++served, () => ask({}), work);
    return JSON.parse(result);
  }

  return {
    name,
    invoke(event) {
      queue = queue.then(() => serve(event));
      return queue;
    },
    stop: async () => child?.disconnect(),
  };
}
