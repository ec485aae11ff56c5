import { join } from 'node:path';
import { bundle, bundleFile } from './bundles.ts';

/** What runs a bank's own handlers in the local stack. It keeps its `import()`, since they may be ES modules. */
export async function bundleBankRuntime(): Promise<string> {
  const { runtime } = await bundle('handlers', { runtime: 'local/lambda/bank-runtime.ts' }, { supported: {} });
  return join(runtime, bundleFile);
}
