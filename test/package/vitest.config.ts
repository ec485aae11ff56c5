import { defineConfig } from 'vitest/config';
import { eachProject } from '../../vitest.config.ts';

// An install from git fetches and builds everything.
export default defineConfig({
  test: {
    ...eachProject,
    env: {
      ...eachProject.env,
      // The manual's commands run as they are written, so this stands in for flags.
      CDK_DISABLE_CLI_TELEMETRY: 'true',
      CDK_NOTICES: 'false',
      npm_config_audit: 'false',
      npm_config_fund: 'false',
      npm_config_prefer_offline: 'true',
    },
    include: ['test/package/*.test.ts'],
    globalSetup: 'test/package/pack.ts',
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
});
