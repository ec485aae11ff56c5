import { execSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bank } from '../support/bank.ts';
import { cliJson } from '../support/cli.ts';

test.each([
  ['plain', []],
  ['awkward', ['--out', join(bank.directory, "Zoë's keys: $HOME\\x")]],
])('curl gets a token with the line that clients new prints, from a %s folder', async (id, options) => {
  const { curl } = (await cliJson('clients', 'new', id, '--local', bank.directory, ...options)).value;
  const printed = execSync(curl, { stdio: 'pipe', env: { PATH: process.env.PATH } });
  expect(JSON.parse(printed)).toMatchObject({ access_token: expect.stringMatching(/^access\./), token_type: 'Bearer' });
});
