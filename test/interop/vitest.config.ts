import { defineConfig } from 'vitest/config';
import { eachProject } from '../../vitest.config.ts';

export default defineConfig({
  test: {
    ...eachProject,
    include: ['test/interop/*.test.ts'],
    globalSetup: ['test/interop/isolation.ts', 'test/support/global-setup.ts'],
    testTimeout: 300_000,
    hookTimeout: 600_000,
  },
});
