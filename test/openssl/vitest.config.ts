import { defineConfig } from 'vitest/config';
import { eachProject } from '../../vitest.config.ts';

// These need the openssl command, and no stack.
export default defineConfig({
  test: { ...eachProject, include: ['test/openssl/*.test.ts'], testTimeout: 3_600_000 },
});
