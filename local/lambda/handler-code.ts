// What Node is given to load for one of the bank's handlers.

import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, extname, join, resolve } from 'node:path';
import type * as Esbuild from 'esbuild';
import { writeAtomically } from '../../bundler/atomic-write.ts';
import { packagePath } from '../../bundler/package-root.ts';
import { InputError } from '../../shared/config/input-error.ts';
import { encodingOf, readBytes } from '../../shared/config/text-file.ts';

export interface HandlerCode {
  readonly file: string;
  /** The bank's files that it is known to come from. */
  readonly sources: readonly string[];
}

const javaScript = ['.js', '.mjs', '.cjs'];
const typeScript = ['.ts', '.mts', '.cts'];

/** So that the CommonJS packages in a bundle find what they expect. */
const commonJsNames = `import { createRequire as __fapiCreateRequire } from 'node:module';
var require = __fapiCreateRequire(import.meta.url), __filename = import.meta.filename, __dirname = import.meta.dirname;`;

/** The handler's own project comes first, since that is the one which will bundle it for AWS. */
function esbuildFor(source: string): typeof Esbuild {
  const require = createRequire(source);
  let found: string;
  try {
    found = require.resolve('esbuild', { paths: [dirname(source), process.cwd(), packagePath()] });
  } catch {
    throw new InputError(
      'TypeScript needs esbuild. Install it with: npm install --save-dev esbuild\nOr compile the handler yourself, and give its JavaScript file.',
    );
  }
  return require(found);
}

async function bundled(source: string, directory: string): Promise<HandlerCode> {
  const esbuild = esbuildFor(source);
  const absWorkingDir = process.cwd();
  async function build(format: 'esm' | 'cjs'): Promise<HandlerCode> {
    const file = join(directory, format === 'esm' ? 'index.mjs' : 'index.cjs');
    const { outputFiles, metafile } = await esbuild
      .build({
        absWorkingDir,
        entryPoints: [source],
        outfile: file,
        format,
        banner: { js: format === 'esm' ? commonJsNames : '' },
        bundle: true,
        platform: 'node',
        target: `node${process.versions.node}`,
        sourcemap: 'inline',
        sourcesContent: false,
        metafile: true,
        write: false,
        logLevel: 'silent',
      })
      .catch(async (error: Partial<Esbuild.BuildFailure>) => {
        if (!error.errors?.length) throw error;
        throw new InputError((await esbuild.formatMessages(error.errors, { kind: 'error' })).join('').trim());
      });
    // As an ES module, `module.exports` would become one default export.
    const entryPoint = Object.values(metafile.outputs)[0]?.entryPoint ?? '';
    if (format === 'esm' && metafile.inputs[entryPoint]?.format === 'cjs') return build('cjs');
    await writeAtomically(file, outputFiles[0]?.contents ?? '');
    const own = Object.keys(metafile.inputs).filter((input) => !input.includes('node_modules/'));
    return { file, sources: [source, ...own.map((input) => resolve(absWorkingDir, input))] };
  }
  return build('esm');
}

/**
 * JavaScript is left as it is, so that a bundle which would not load on Lambda does not load here. TypeScript is
 * bundled into `directory`.
 */
export async function handlerCode(source: string, directory: string): Promise<HandlerCode> {
  const stats = statSync(source, { throwIfNoEntry: false });
  if (!stats) throw new InputError('There is no such file');
  if (stats.isDirectory()) throw new InputError("It is a directory; name the handler's file in it");
  // To convert it here would only put the failure off until it is deployed.
  if (encodingOf(readBytes(source)) !== 'utf-8') {
    throw new InputError('It is saved as UTF-16, which neither Node nor esbuild reads; save it as UTF-8');
  }
  if (javaScript.includes(extname(source))) return { file: source, sources: [source] };
  if (typeScript.includes(extname(source))) return bundled(source, directory);
  throw new InputError(`Its name must end in one of ${[...javaScript, ...typeScript].join(' ')}`);
}
