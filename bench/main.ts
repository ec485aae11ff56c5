// `npm run bench -- [PART...]`. docs/performance.md says what each part measures.

import { cpus } from 'node:os';

const parts = {
  flow: async () => (await import('./flow-time.ts')).compareFlows(),
  load: async () => (await import('./load-time.ts')).compareLoadTimes(),
  proxy: async () => (await import('./proxy-time.ts')).measureProxy(),
  growth: async () => (await import('./growth.ts')).compareTableSizes(),
  lists: async () => (await import('./lists.ts')).measureLists(),
  memory: async () => (await import('./memory.ts')).measureMemory(),
};

const named = process.argv.slice(2);
const unknown = named.find((name) => !Object.hasOwn(parts, name));
if (unknown) {
  console.error(`The benchmark has no part '${unknown}'; it has ${Object.keys(parts).join(', ')}`);
  process.exit(2);
}

process.env.AWS_EC2_METADATA_DISABLED = 'true';
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
console.log(`Node ${process.versions.node} on ${cpus().length} cores of ${cpus()[0]?.model}`);
for (const name of named.length > 0 ? named : ['flow', 'load', 'proxy', 'growth']) await parts[name]();
if (named.length === 0) console.log('\nTwo parts run only when named: lists, and memory, which takes up to an hour');
