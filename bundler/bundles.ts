import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { BuildOptions } from 'esbuild';
import { type EndpointName, endpointNames } from '../shared/tenant/endpoints.ts';
import { writeAtomically } from './atomic-write.ts';
import { hasSources, packagePath } from './package-root.ts';

export const bundleFile = 'index.cjs';

const options = {
  absWorkingDir: packagePath(),
  bundle: true,
  platform: 'node',
  target: 'node20',
  // CommonJS built from the SDK's ES modules, which tree-shake, is the form that loads fastest.
  format: 'cjs',
  mainFields: ['module', 'main'],
  // Half of the load time is parsing. Names are kept, and lines stay short, so that a stack trace can be followed.
  minifyWhitespace: true,
  lineLimit: 200,
  alias: { '@aws-sdk/credential-provider-node': './shared/aws/lambda-credentials.ts' },
  outExtension: { '.js': '.cjs' },
  logLevel: 'error',
} satisfies BuildOptions;

/** What a build was made with and from. */
interface Stamp {
  readonly recipe: string;
  readonly files: Readonly<Record<string, string | undefined>>;
}

function versionOf(file: string): string | undefined {
  const stats = statSync(packagePath(file), { throwIfNoEntry: false });
  return stats && `${stats.size} ${stats.ctimeMs}`;
}

function isCurrent(stampFile: string, recipe: string, outputs: readonly string[]): boolean {
  try {
    const stamp: Stamp = JSON.parse(readFileSync(stampFile, 'utf8'));
    const isUnchanged = Object.entries(stamp.files).every(([file, version]) => versionOf(file) === version);
    return stamp.recipe === recipe && isUnchanged && outputs.every(versionOf);
  } catch {
    return false;
  }
}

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
  const stampFile = packagePath(outdir, 'stamp.json');
  const recipe = JSON.stringify([options, changes, sources]);
  const outputs = names.map((name) => join(outdir, name, bundleFile));
  if (hasSources() && !isCurrent(stampFile, recipe, outputs)) {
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
    const files = Object.fromEntries(Object.keys(metafile.inputs).map((file) => [file, versionOf(file)]));
    await writeAtomically(stampFile, JSON.stringify({ recipe, files } satisfies Stamp));
  }
  return Object.fromEntries(names.map((name) => [name, bundleDirectory(group, name)])) as Record<Name, string>;
}

/** The code that CDK uploads and the local stack runs. */
export function bundleFunctions(): Promise<Record<EndpointName, string>> {
  const sources = Object.fromEntries(endpointNames.map((name) => [name, `functions/${name}.ts`]));
  return bundle('functions', sources as Record<EndpointName, string>);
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
