import { expect, onTestFinished, test } from 'vitest';
import { launchStack } from '../support/processes.ts';
import { prepareTenant } from '../support/tenants.ts';

test('dev sends the reader to the login app of a tenant that has one', async () => {
  const url = 'http://127.0.0.1:9/login?brand=north';
  const { directory, config } = prepareTenant({}, { login: { type: 'external', url } });
  const { stop, output } = await launchStack(directory, '--config', config);
  onTestFinished(() => stop());
  expect(output.stdout).toContain(url);
});
