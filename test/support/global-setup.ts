import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { bundleAll } from '../../bundler/bundles.ts';
import { compileIfStale } from '../../bundler/library.ts';
import { launchStackWith } from './processes.ts';
import { longLived } from './v8-flags.ts';

/** One stack for all test files. Each registers its own clients and customers. */
export default async function setup(project) {
  await Promise.all([compileIfStale(), bundleAll()]);
  const scratch = await mkdtemp(join(tmpdir(), 'fapi-test-'));
  const stack = await launchStackWith(longLived, join(scratch, 'stack'));
  project.provide('scratch', scratch);
  return async () => {
    await stack.stop();
    await rm(scratch, { recursive: true });
  };
}
