// What `fapi-serverless/protect` and `fapi-serverless/admin` lead to. For Node, esbuild takes the AWS SDK's CommonJS,
// whose calls of `require` throw in a bundle that is an ES module. So these are built from the SDK's ES modules.

import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import type { Plugin } from 'esbuild';
import { bundle } from './bundles.ts';
import { licences } from './licences.ts';
import { hasSources, packagePath } from './package-root.ts';

const sources = { protect: 'sdk/protect.ts', admin: 'sdk/admin-client.ts' };

/** The packages that call `require`. Any other stays an import, which a bank's own code can share. */
const builtIn = /^(@aws-sdk\/|@smithy\/|aws4$)/;

/** For aws4, which is only CommonJS. */
const importsForRequires: Plugin = {
  name: 'imports-for-requires',
  setup(build) {
    const namespace = 'required';
    build.onResolve({ filter: /^[\w:/]+$/ }, ({ path, kind }) =>
      kind === 'require-call' && isBuiltin(path) ? { path, namespace } : undefined,
    );
    build.onLoad({ filter: /./, namespace }, ({ path }) => ({
      contents: `export * from 'node:${path.replace('node:', '')}';`,
    }));
  },
};

/** Builds `dist/sdk/`, unless no input has changed. */
export async function bundleSdk(): Promise<void> {
  if (!hasSources()) return;
  const { dependencies } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
  await bundle('sdk', sources, {
    format: 'esm',
    outExtension: {},
    // The two share their code, and a provider of credentials is loaded only when the chain comes to it.
    splitting: true,
    supported: {},
    alias: {},
    external: Object.keys(dependencies).filter((name) => !builtIn.test(name)),
    // That would drop the annotations by which a bank's bundler leaves out what is unused.
    minifyWhitespace: false,
    lineLimit: 0,
    plugins: [importsForRequires, licences(packagePath('dist/sdk/LICENSES.txt'))],
  });
}
