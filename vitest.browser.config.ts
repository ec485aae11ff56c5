import { defineConfig } from 'vitest/config';
import { eachProject } from './vitest.config.ts';

export default defineConfig({
  test: {
    ...eachProject,
    include: ['test/browser/*.browser.ts'],
    globalSetup: 'test/support/global-setup.ts',
    // As generous as the other limits, and for the same reason.
    expect: { poll: { timeout: 60_000 } },
  },
});
