import { devNull } from 'node:os';
import { defineConfig } from 'vitest/config';
import { shortLived } from './test/support/v8-flags.ts';

/** These replace a module or the environment. */
const isolated = ['test/shared/outbound/address-guard.test.ts', 'test/sdk/protect.test.ts'];

export const eachProject = {
  // Generous, because these only end a hung test. No test asserts a speed.
  testTimeout: 90_000,
  hookTimeout: 90_000,
  // The tests mostly wait for the stack, so three workers pay off even on two cores.
  maxWorkers: 3,
  execArgv: shortLived,
  // Nothing may find this machine's own AWS credentials.
  env: {
    AWS_PROFILE: '',
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    AWS_ACCESS_KEY_ID: 'dummy',
    AWS_SECRET_ACCESS_KEY: 'dummy',
    AWS_ENDPOINT_URL: 'http://127.0.0.1:9',
    AWS_EC2_METADATA_DISABLED: 'true',
    FAPI_ADMIN_URL: '',
    // Each new process would read this machine's whole list of CAs.
    NODE_EXTRA_CA_CERTS: '',
    // CDK's own check of each template takes seconds. CI has it in `cdk synth`.
    CDK_VALIDATION: 'false',
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  },
};

export default defineConfig({
  test: {
    projects: [
      // Loading the SDK and the test support again for every file would take most of a minute.
      {
        test: {
          ...eachProject,
          name: 'shared',
          include: ['test/**/*.test.ts'],
          exclude: [...isolated, 'test/{after,aws,cdk,faults,interop,openssl,package,released}/**'],
          isolate: false,
        },
      },
      { test: { ...eachProject, name: 'isolated', include: isolated } },
      // test/after examines what the others have left behind. The rest join it, so that fewer workers load the CDK.
      {
        test: {
          ...eachProject,
          name: 'last',
          include: ['test/{after,cdk,released}/*.test.ts'],
          isolate: false,
          maxWorkers: 2,
          sequence: { groupOrder: 1 },
        },
      },
    ],
    globalSetup: 'test/support/global-setup.ts',
  },
});
