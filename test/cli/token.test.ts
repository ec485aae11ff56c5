import { readFileSync } from 'node:fs';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { bank } from '../support/bank.ts';
import { cliJson, runCli } from '../support/cli.ts';
import { scratchFile } from '../support/files.ts';
import { answering, newProject } from '../support/own-handlers.ts';
import { launchFrom, startTenant } from '../support/tenants.ts';

/** Sends what the printed curl line would. */
async function callWith(stack, args) {
  const { value, failure } = await cliJson('token', ...args, '--local', stack.directory);
  expect(failure).toBeUndefined();
  const [, cert, key, authorization, url] = /--cert (\S+) --key (\S+) -H 'Authorization: (.+)' (\S+)$/.exec(value.curl);
  const identity = { cert: readFileSync(cert, 'utf8'), key: readFileSync(key, 'utf8') };
  return stack.send(url, { identity, headers: { authorization } });
}

describe('with a handler of its own, dev', async () => {
  const source = answering('{ subject: event.fapi.customer.subject, core: process.env.CORE }');
  const file = newProject()('cards.mts', source.replace('const handler', 'const cards'));
  const options = ['--methods', 'get, POST', '--export', 'cards', '--env', 'CORE=a=b', '--issuer-host'];
  const stack = await launchFrom({}, {}, '--resource', `/cards/{id}=${file}`, ...options);
  afterAll(() => stack.stop());

  test('lists its URLs, and says how to get a token', () => {
    const lines = stack.output.stdout.split('\n').map((line) => line.trim().split(/ +/).slice(0, 2).join(' '));
    expect(lines).toContain(`GET,POST ${stack.mtlsOrigin}/cards/{id}`);
    expect(lines).toContain(`GET,POST ${stack.issuer}/cards/{id}`);
    expect(stack.output.stdout).toContain(`token SCOPE PATH --local ${stack.directory}\n`);
  });

  test("serves it to that token's curl line", async () => {
    expect((await callWith(stack, ['accounts', '/cards/1'])).body).toEqual({ subject: 'customer-alice', core: 'a=b' });
  });

  test('gives two tokens in a row that need a one-time code', async () => {
    const args = ['accounts payments', '/cards/1', '--user', 'bob'];
    for (const _ of [1, 2]) expect((await callWith(stack, args)).body.subject).toBe('customer-bob');
  });
});

test("token approves in a login app's place, and details too", async () => {
  const schema = {
    type: 'object',
    properties: { type: { type: 'string' }, month: { type: 'integer' } },
    additionalProperties: false,
  };
  const authorizationDetails = { statement: { description: 'See a statement', loa: 2, schema } };
  const file = newProject()('details.mjs', answering('event.fapi.customer'));
  const login = { type: 'external', url: 'http://127.0.0.1:9/login' };
  const stack = await startTenant({ login, authorizationDetails }, { resources: [{ path: '/accounts', file }] });
  onTestFinished(stack.stop);
  const detail = { type: 'statement', month: 5 };
  const { body } = await callWith(stack, ['accounts', '--user', 'carol', '--details', scratchFile(detail)]);
  expect(body).toMatchObject({ subject: 'customer-carol', authorizationDetails: [detail] });
});

test.each([
  [['mortgages'], 1, /'mortgages' is not one of the demo client's scopes: .*accounts/],
  [['openid', '--details', scratchFile({ type: 'loan' })], 1, /refused the request with invalid_authorization_details/],
  [['accounts', '--user', 'carol'], 1, /carol is not a demo customer; they are alice and bob/],
  [['accounts', '--details', scratchFile([1])], 1, /must hold an object, or an array of objects/],
  [['accounts', 'payments'], 2, /PATH must start with a slash/],
])('token refuses bad input, case %#', async (args, code, message) => {
  const result = await runCli('token', ...args, '--local', bank.directory);
  expect(result).toEqual({ code, stdout: '', stderr: expect.stringMatching(message) });
});
