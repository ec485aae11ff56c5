// Makes all that an installed package runs: JavaScript and types in dist/lib, and the bundles beside it.

import { messageOf } from '../shared/config/input-error.ts';
import { bundleAll } from './bundles.ts';
import { compileAfresh } from './library.ts';

try {
  await Promise.all([compileAfresh(), bundleAll()]);
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
