import { bundle, bundleFunctions } from '../bundler/bundles.ts';
import type { bankEndpoints } from './demo/bank/endpoints.ts';

/** The server's functions, and what only the local stack runs. */
export async function bundleAll(): Promise<{
  functions: Awaited<ReturnType<typeof bundleFunctions>>;
  local: Record<'runtime' | keyof typeof bankEndpoints, string>;
}> {
  const [functions, local] = await Promise.all([
    bundleFunctions(),
    bundle('local', {
      runtime: 'local/lambda/runtime.ts',
      accounts: 'local/demo/bank/accounts.ts',
      payments: 'local/demo/bank/payments.ts',
    }),
  ]);
  return { functions, local };
}
