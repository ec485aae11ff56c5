// How long a new process takes to load a bundle and run its top level, which is the part of a cold start that is ours.

import { execFile } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { bundle, bundleFile } from '../bundler/bundles.ts';
import { benchBundles, preparePeer } from './peer/host.ts';
import { against, median, printTable } from './report.ts';
import { startTenant } from './tenant.ts';

const rounds = 61;

const program = `
  const start = performance.now();
  require(process.argv[1]);
  const took = performance.now() - start;
  process.stdout.write(String(took), () => process.exit());`;

async function loadOnce({ file, environment }) {
  const { stdout } = await promisify(execFile)(process.execPath, ['--eval', program, file], { env: environment });
  return Number(stdout);
}

export async function compareLoadTimes() {
  const tenant = await startTenant();
  try {
    const sdk = tenant.aws.environmentOf('load');
    const { peer, floor } = await benchBundles();
    const whole = await bundle('bench-whole-sdk', { floor: 'bench/floor.ts' }, { alias: {} });
    const { token } = tenant.deployment.functions;
    const bundles = [
      { name: 'the token function', file: token.file, environment: { ...sdk, ...token.environment } },
      { name: 'oidc-provider', file: peer, environment: (await preparePeer(tenant)).environment, most: 0.6 },
      { name: 'the SDK clients and jose', file: join(whole.floor, bundleFile), environment: sdk, most: 1.2 },
      { name: 'the same, with only our credential provider', file: floor, environment: sdk },
    ].map((each) => ({ ...each, times: [] }));
    for (let round = 0; round < rounds; round++) {
      for (const each of bundles) each.times.push(await loadOnce(each));
    }
    printTable(
      `Load time: median of ${rounds} new processes`,
      ['', 'ms', 'kB', 'the token function takes, of this'],
      bundles.map(({ name, file, times, most }) => {
        const ratio = median(bundles[0].times) / median(times);
        return [
          name,
          median(times).toFixed(1),
          Math.round(statSync(file).size / 1000),
          most ? against(ratio, most) : ratio.toFixed(2),
        ];
      }),
    );
  } finally {
    await tenant.stop();
  }
}
