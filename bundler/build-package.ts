// Makes all that an installed package runs: JavaScript and types in dist/lib, and the bundles beside it.

import { rmSync } from 'node:fs';
import { messageOf } from '../shared/config/input-error.ts';
import { bundleBankRuntime } from './bank-runtime.ts';
import { bundleAll } from './bundles.ts';
import { compileIfStale } from './library.ts';
import { packagePath } from './package-root.ts';

// What is shipped must hold nothing but what the source says, so no earlier build is trusted.
rmSync(packagePath('dist'), { recursive: true, force: true });
try {
  await Promise.all([compileIfStale(), bundleAll(), bundleBankRuntime()]);
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
