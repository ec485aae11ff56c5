// What a backend's proxy adds to a request: its round trips to AWS, and its own work.

import { countFromNow } from './aws-calls.ts';
import { processFunction } from './process-function.ts';
import { startWithBackend } from './proxied.ts';
import { against, median, printTable, quantile } from './report.ts';
import { startTenant } from './tenant.ts';

const samples = { warmUp: 500, rounds: 1000 };

const requests = {
  'userinfo, to compare': ['/userinfo'],
  'GET of 1 kB': ['/api/accounts?page=1'],
  'POST of 100 kB, echoed': ['/api/files', Buffer.alloc(100_000, 1)],
};

export async function measureProxy() {
  const stops = [];
  let latest = null;
  const hostFunction = (definition) =>
    processFunction(definition, (_served, _read, work) => {
      latest = work;
    });
  async function start(changes) {
    const tenant = await startTenant({ changes, hostFunction });
    stops.push(tenant.stop);
    return tenant;
  }
  try {
    const { tenant, newCaller } = await startWithBackend(start, (stop) => stops.push(stop));
    const call = await newCaller();
    const works = Object.values(requests).map(() => []);
    for (let round = -samples.warmUp; round < samples.rounds; round++) {
      for (const [index, request] of Object.values(requests).entries()) {
        await call(...request);
        if (round >= 0) works[index].push(latest);
      }
    }

    const fresh = await newCaller();
    async function callsOf(caller, request) {
      // The client's metadata may be due to be read again.
      await call(...request);
      const count = countFromNow(tenant.aws);
      await caller(...request);
      return { ...count };
    }
    const rows = [];
    for (const [index, [name, request]] of Object.entries(requests).entries()) {
      const { trips, calls, signatures } = await callsOf(call, request);
      const [busy, cpu] = ['busy', 'cpu'].map((key) => works[index].map((work) => work[key]));
      const own = index === 0 ? median(busy).toFixed(2) : against(median(busy), 3);
      rows.push([
        name,
        against(trips, 1, 0),
        calls,
        signatures,
        own,
        quantile(busy, 0.95).toFixed(2),
        median(cpu).toFixed(2),
      ]);
    }
    const { trips, calls, signatures } = await callsOf(fresh, requests['GET of 1 kB']);
    printTable(
      `A backend's proxy: AWS calls, and milliseconds of its own work in ${samples.rounds} requests`,
      ['', 'round trips', 'calls', 'KMS', 'event loop: median', '95th percentile', 'processor: median'],
      [...rows, ["a token's first request", trips, calls, signatures]],
    );
  } finally {
    for (const stop of stops.toReversed()) await stop();
  }
}
