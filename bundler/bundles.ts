import { join } from 'node:path';
import type { BuildOptions } from 'esbuild';
import { type EndpointName, endpointNames } from '../shared/tenant/endpoints.ts';
import { writeAtomically } from './atomic-write.ts';
import { hasSources, packagePath } from './package-root.ts';
import { type Built, buildIfStale } from './stamp.ts';

export const bundleFile = 'index.cjs';

const options = {
  absWorkingDir: packagePath(),
  bundle: true,
  platform: 'node',
  target: 'node20',
  // CommonJS built from the SDK's ES modules, which tree-shake, is the form that loads fastest.
  format: 'cjs',
  mainFields: ['module', 'main'],
  // The SDK imports a few of Node's modules late. As `require`, that does not start Node's loader for ES modules.
  supported: { 'dynamic-import': false },
  // Half of the load time is parsing. Names are kept, and lines stay short, so that a stack trace can be followed.
  minifyWhitespace: true,
  lineLimit: 200,
  alias: { '@aws-sdk/credential-provider-node': './shared/aws/lambda-credentials.ts' },
  outExtension: { '.js': '.cjs' },
  logLevel: 'error',
} satisfies BuildOptions;

export function bundleDirectory(group: string, name: string): string {
  return packagePath('dist', group, name);
}

/** Bundles each source into `dist/<group>/<name>/`, unless no input has changed. Returns those directories. */
export async function bundle<Name extends string>(
  group: string,
  sources: Readonly<Record<Name, string>>,
  changes: BuildOptions = {},
): Promise<Record<Name, string>> {
  const names = Object.keys(sources) as Name[];
  const outdir = join('dist', group);
  const recipe = JSON.stringify([options, changes, sources]);
  async function run(): Promise<Built> {
    const { build } = await import('esbuild');
    const entryPoints = Object.fromEntries(names.map((name) => [`${name}/index`, sources[name]]));
    const { outputFiles, metafile } = await build({
      ...options,
      ...changes,
      entryPoints,
      outdir,
      metafile: true,
      write: false,
    });
    await Promise.all(outputFiles.map(({ path, contents }) => writeAtomically(path, contents)));
    return { inputs: Object.keys(metafile.inputs), outputs: Object.keys(metafile.outputs) };
  }
  if (hasSources()) await buildIfStale(packagePath(outdir, 'stamp.json'), recipe, run);
  return Object.fromEntries(names.map((name) => [name, bundleDirectory(group, name)])) as Record<Name, string>;
}

export type FunctionName = EndpointName | 'backend' | 'watch';

/** The code that CDK uploads. The local stack runs all but `watch`. */
export function bundleFunctions(): Promise<Record<FunctionName, string>> {
  const sources = Object.fromEntries(
    [...endpointNames, 'backend', 'watch'].map((name) => [name, `functions/${name}.ts`]),
  );
  return bundle('functions', sources as Record<FunctionName, string>);
}

/** The server's functions, and what only the local stack runs. */
export async function bundleAll(): Promise<{
  functions: Awaited<ReturnType<typeof bundleFunctions>>;
  local: Record<'runtime' | 'accounts' | 'payments', string>;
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
