import { devNull } from 'node:os';
import { defineConfig } from 'vitest/config';

/** These replace a module or the environment. */
const isolated = ['test/address-guard.test.ts', 'test/protect.test.ts'];

export const eachProject = {
  // Generous, because these only end a hung test. No test asserts a speed.
  testTimeout: 90_000,
  hookTimeout: 90_000,
  // The tests mostly wait for the stack, so two workers pay off even on two cores.
  maxWorkers: 2,
  // Nothing may find this machine's own AWS credentials.
  env: {
    AWS_PROFILE: '',
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    AWS_ACCESS_KEY_ID: 'dummy',
    AWS_SECRET_ACCESS_KEY: 'dummy',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  },
};

export default defineConfig({
  test: {
    projects: [
      // Loading the SDK and the test support again for every file would take most of a minute.
      { test: { ...eachProject, name: 'shared', include: ['test/**/*.test.ts'], exclude: isolated, isolate: false } },
      { test: { ...eachProject, name: 'isolated', include: isolated } },
    ],
    globalSetup: 'test/support/global-setup.ts',
  },
});
