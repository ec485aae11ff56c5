// Each function's memory after 2,000 requests and after 20,000.

import { endpointNames } from '../shared/tenant/endpoints.ts';
import { processFunction } from './process-function.ts';
import { against, printTable } from './report.ts';
import { withTenants } from './tenant.ts';
import { workloads } from './workloads.ts';

const [early, late] = [2000, 20_000];

/** Enough to keep two cores busy. Each function still serves one request at a time. */
const callers = 3;

async function run(workload, readings) {
  function hostFunction(definition) {
    const name = definition.name.replace(/^backend-.*/, 'backend');
    let first = null;
    return processFunction(definition, async (served, read) => {
      if (served === early) first = await read();
      if (served === late && !readings.has(name)) readings.set(name, [first, await read()]);
    });
  }
  await withTenants(hostFunction, async (start, onStop) => {
    const round = await workload(start, onStop);
    let begun = 0;
    const call = async () => {
      while (begun++ < late) await round();
    };
    await Promise.all(Array.from({ length: callers }, call));
  });
}

export async function measureMemory() {
  const readings = new Map();
  for (const [name, workload] of Object.entries(workloads)) {
    console.log(`Memory: ${late} rounds of ${name}`);
    await run(workload, readings);
  }
  const megabytes = (bytes) => bytes / 2 ** 20;
  printTable(
    'Megabytes: the peak of resident memory so far, and the heap that is left after a collection',
    ['', `peak at ${early}`, `peak at ${late}`, `heap at ${early}`, `heap at ${late}`],
    [...endpointNames, 'backend']
      .filter((name) => name !== 'sign-in')
      .map((name) => {
        if (!readings.has(name)) throw new Error(`No workload sent ${name} ${late} requests`);
        const [first, last] = readings.get(name);
        const heaps = [first, last].map(({ heap }) => megabytes(heap).toFixed(1));
        return [name, megabytes(first.peak).toFixed(0), against(megabytes(last.peak), 150, 0), ...heaps];
      }),
  );
}
