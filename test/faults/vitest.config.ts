import { defineConfig } from 'vitest/config';
import { eachProject } from '../../vitest.config.ts';

export default defineConfig({
  test: {
    ...eachProject,
    include: ['test/faults/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    // One file at a time: on a machine that is too busy, a call that was meant to succeed would time out.
    maxWorkers: 1,
    maxConcurrency: 12,
    testTimeout: 300_000,
  },
});
