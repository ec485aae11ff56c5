// What a backend's proxy adds to a request: its round trips to AWS, and its own work.

import { countFromNow } from './aws-calls.ts';
import { processFunction } from './process-function.ts';
import { startWithBackend } from './proxied.ts';
import { against, median, printTable, quantile } from './report.ts';
import { withTenants } from './tenant.ts';

const samples = { warmUp: 500, rounds: 1000 };

export async function measureProxy() {
  let latest = null;
  const hostFunction = (definition) =>
    processFunction(definition, (_served, _read, work) => {
      latest = work;
    });
  await withTenants(hostFunction, async (start, onStop) => {
    const { tenant, newCaller } = await startWithBackend(start, onStop);
    const [call, prove] = [await newCaller(), await newCaller('dpop')];
    const body = Buffer.alloc(100_000, 1);
    const cases = [
      { name: 'GET of 1 kB', send: () => call('/api/accounts?page=1') },
      { name: 'the same, with DPoP', send: () => prove('/api/accounts?page=1') },
      { name: 'POST of 100 kB, echoed', send: () => call('/api/files', body) },
      { name: 'userinfo, to compare', send: () => call('/userinfo'), shown: (value) => value.toFixed(2) },
    ].map((each) => ({ ...each, works: [] }));
    for (let round = -samples.warmUp; round < samples.rounds; round++) {
      for (const { send, works } of cases) {
        await send();
        if (round >= 0) works.push(latest);
      }
    }

    async function callsOf(send, before = send) {
      // The client's metadata may be due to be read again.
      await before();
      const count = countFromNow(tenant.aws);
      await send();
      return { ...count };
    }
    const rows = [];
    for (const { name, send, works, shown = (value) => against(value, 3) } of cases) {
      const { trips, calls, signatures } = await callsOf(send);
      const [busy, cpu] = ['busy', 'cpu'].map((key) => works.map((work) => work[key]));
      const times = [shown(median(busy)), quantile(busy, 0.95).toFixed(2), median(cpu).toFixed(2)];
      rows.push([name, against(trips, 1, 0), calls, signatures, ...times]);
    }
    const fresh = await newCaller();
    const { trips, calls, signatures } = await callsOf(() => fresh('/api/accounts'), cases[0].send);
    printTable(
      `A backend's proxy: AWS calls, and milliseconds of its own work in ${samples.rounds} requests`,
      ['', 'round trips', 'calls', 'KMS', 'event loop: median', '95th percentile', 'processor: median'],
      [...rows, ["a token's first request", trips, calls, signatures]],
    );
  });
}
