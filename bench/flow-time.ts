// Time and AWS calls for each step of a flow, for us and for oidc-provider.

import { setTimeout } from 'node:timers/promises';
import { countFromNow } from './aws-calls.ts';
import { allSteps, alternately, driverFor, flowSteps } from './driver.ts';
import { startPeer } from './peer/host.ts';
import { against, median, printTable, quantile } from './report.ts';
import { startTenant } from './tenant.ts';

const addedMilliseconds = 5;
const samples = { warmUp: 200, rounds: 300 };

const mostTrips = { PAR: 1, 'code exchange': 3, 'protected call': 1, refresh: 2, introspection: 1, 'whole flow': 13 };

async function countCalls(aws, drive) {
  const counts = {};
  await drive((name, step) => {
    counts[name] = countFromNow(aws);
    return step();
  });
  const total = (key) => [key, flowSteps.reduce((sum, name) => sum + counts[name][key], 0)];
  return { ...counts, 'whole flow': Object.fromEntries(Object.keys(counts.PAR).map(total)) };
}

const names = allSteps.toSpliced(flowSteps.length, 0, 'whole flow');

function printCalls(ours, theirs) {
  printTable(
    'AWS calls, with the client cached',
    ['', 'round trips', 'calls', 'read units', 'write units', 'KMS', "peer's trips", "peer's calls"],
    names.map((name) => {
      const { trips, calls, reads, writes, signatures } = ours[name];
      const shown = name in mostTrips ? against(trips, mostTrips[name], 0) : trips;
      return [name, shown, calls, reads, writes, signatures, theirs[name].trips, theirs[name].calls];
    }),
  );
}

function printTimes(ours, theirs) {
  const spread = (times) => `${median(times).toFixed(1)} (${quantile(times, 0.95).toFixed(1)})`;
  printTable(
    `Milliseconds: median (95th percentile) of ${samples.rounds} flows, with ${addedMilliseconds} ms added to each AWS call`,
    ['', 'fapi-serverless', 'oidc-provider', 'ratio'],
    names.map((name) => {
      const ratio = median(ours(name)) / median(theirs(name));
      return [
        name,
        spread(ours(name)),
        spread(theirs(name)),
        name === 'whole flow' ? against(ratio, 0.5) : ratio.toFixed(2),
      ];
    }),
  );
}

export async function compareFlows() {
  const tenant = await startTenant();
  const peer = await startPeer(tenant);
  try {
    const { aws } = tenant;
    const drivers = [await driverFor(tenant, tenant), await driverFor(peer, tenant)];
    // The first flow of all fills the caches.
    for (const drive of drivers) await drive();
    printCalls(await countCalls(aws, drivers[0]), await countCalls(aws, drivers[1]));
    aws.intercept = (call) => call.pass();
    await alternately(drivers, { ...samples, rounds: 0 });
    aws.intercept = (call) => setTimeout(addedMilliseconds).then(call.pass);
    printTimes(...(await alternately(drivers, { ...samples, warmUp: 0 })));
  } finally {
    await peer.stop();
    await tenant.stop();
  }
}
