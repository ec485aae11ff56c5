// Makes all that an installed package runs: JavaScript and types in dist/lib, and the bundles beside it.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { bundleAll } from './bundles.ts';
import { packagePath } from './package-root.ts';

const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc');

rmSync(packagePath('dist/lib'), { recursive: true, force: true });
// Its findings go to standard error, since npm pack prints its own result.
const compiler = spawn(process.execPath, [tsc, '-p', packagePath('tsconfig.build.json')], { stdio: ['ignore', 2, 2] });
const [[code]] = await Promise.all([once(compiler, 'close'), bundleAll()]);
process.exitCode = code ?? 1;
