import { defineConfig } from 'vitest/config';
import { eachProject } from '../../vitest.config.ts';

export default defineConfig({
  test: {
    ...eachProject,
    include: ['test/stored-data/{record,record-trust,record-answers}.ts'],
    globalSetup: 'test/support/global-setup.ts',
  },
});
