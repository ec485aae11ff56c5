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

test('curl calls a URL with brackets, braces and quotes by the line that token prints', async () => {
  const path = `/accounts?page[size]=1&ids={a,b}&name='$(exit 1)' "x"`;
  const { curl } = (await cliJson('token', 'accounts', path, '--local', bank.directory)).value;
  const printed = execSync(curl, { stdio: 'pipe', env: { PATH: process.env.PATH } });
  expect(JSON.parse(printed)).toHaveProperty('accounts');
});
