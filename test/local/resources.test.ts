// The bank's own handlers in the local stack.

import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { bundleBankRuntime } from '../../bundler/bank-runtime.ts';
import { BankFunction } from '../../local/lambda/bank-function.ts';
import { LocalFunction } from '../../local/lambda/local-function.ts';
import { startStack } from '../../local/stack.ts';
import { readConfig } from '../../shared/config/config-file.ts';
import { InputError } from '../../shared/config/input-error.ts';
import { edgeTypes } from '../../shared/tenant/tenant.ts';
import { connectBank } from '../support/bank.ts';
import { runCli } from '../support/cli.ts';
import { fapi2, newClient, withDpop } from '../support/client.ts';
import { exampleTenant, readJson, savedForms, scratchFile, scratchPath } from '../support/files.ts';
import { answering, newProject, withBothBindings } from '../support/own-handlers.ts';
import { root } from '../support/processes.ts';
import { startService } from '../support/service.ts';
import { prepareTenant, startTenant } from '../support/tenants.ts';

const service = await startService();
const save = newProject();
const echo = save(
  'echo.mjs',
  answering('{ event, variables: process.env, name: context.functionName, left: context.getRemainingTimeInMillis() }'),
);

async function callerOf(bank, changes) {
  const client = await newClient({ scope: 'openid accounts', ...changes }, { bank });
  const customer = await bank.newCustomer();
  const { access_token } = await client.tokens(customer);
  const call = (path, { origin = bank.mtlsOrigin, ...init } = {}) =>
    client.call(access_token, { url: origin + path, ...init });
  return Object.assign(call, { customer });
}

describe.each(edgeTypes)('on the %s edge, a handler', async (edge) => {
  const environment = { CORE_KEY: 'a=secret' };
  const resources = [
    { path: '/accounts', file: join(root, 'examples/accounts.mts'), methods: ['GET'] },
    { path: '/cards/{id}', file: echo, methods: ['GET', 'POST'], issuerHost: true, environment },
    { path: '/files/{rest+}', file: echo, environment },
    { path: '/loans/offers/{id}', file: echo, environment },
  ];
  const backends = [{ path: '/loans', url: service.url, scope: 'accounts' }];
  const bank = await startTenant({ ...withBothBindings, backends }, { edge, resources });
  afterAll(bank.stop);
  const [call, prove] = [await callerOf(bank), await callerOf(bank, { ...fapi2, ...withDpop })];

  test("takes the demo bank's place, on its own hosts and methods alone", async () => {
    expect((await call('/accounts')).body.accounts).toMatchObject([{ id: `${call.customer.subject}-current` }]);
    expect((await call('/accounts', { identity: bank.clients[1] })).status).toBe(401);
    expect((await call('/accounts', { method: 'POST' })).status).toBe(404);
    expect((await prove('/accounts', { origin: bank.issuer })).status).toBe(404);
    expect((await call('/payments', { method: 'POST' })).status).toBe(403);
    await bank.expectLogged('resource-accounts', { event: 'resource.access', outcome: 'allowed' });
  });

  test('gets its route and variables, and a JSON body as text', async () => {
    const json = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{"é":1}' };
    expect((await call('/cards/a%20b', json)).body.event).toMatchObject({
      routeKey: 'POST /cards/{id}',
      pathParameters: { id: 'a b' },
      body: '{"é":1}',
      isBase64Encoded: false,
    });
    expect((await call('/files/a/b', { method: 'PUT', body: Buffer.of(255) })).body.event).toMatchObject({
      pathParameters: { rest: 'a/b' },
      body: '/w==',
      isBase64Encoded: true,
    });
  });

  test("inside a backend's mount keeps its paths from the service, in any spelling", async () => {
    expect((await call('/loans/offers/1')).body.event.routeKey).toBe('ANY /loans/offers/{id}');
    expect((await service.during(() => call('/loans/Offers/1'))).arrived).toEqual([]);
    expect((await service.during(() => call('/loans/1'))).got.url).toBe('/loans/1');
  });

  test('serves DPoP on the issuer host, where it is mounted there', async () => {
    const onIssuer = { origin: bank.issuer, identity: undefined };
    expect((await prove('/cards/1', onIssuer)).body.event.fapi.customer.subject).toBe(prove.customer.subject);
    expect((await prove('/files/1', onIssuer)).status).toBe(404);
  });

  test("has addResource's variables and its own, and none of this process's", async () => {
    const { variables, name, left } = (await call('/files/a')).body;
    const { functions } = readJson(bank.directory, 'deployment.json');
    const others = Object.entries(variables).filter(([key]) => !/^(AWS_|_X_AMZN_)/.test(key));
    expect(Object.fromEntries(others)).toEqual({ ...functions['resource-echo'].environment, ...environment });
    expect(JSON.stringify(functions)).not.toContain(environment.CORE_KEY);
    expect([name, left > 0]).toEqual(['resource-echo', true]);
  });
});

/** Where test/after does not look, since these handlers print and crash as no function of the server may. */
function prepareApart() {
  const { directory: prepared, config: file } = prepareTenant({}, {});
  const directory = join(scratchPath(), 'stack');
  mkdirSync(dirname(directory));
  renameSync(prepared, directory);
  return { directory, file, config: readConfig(file)[0] };
}

describe('a running handler', async () => {
  save('answer.ts', "export const answer: string = 'first';");
  const plain = save(
    'plain.cjs',
    "module.exports = Object.fromEntries([['serve', () => (console.log('hello'), { n: 1 })]]);",
  );
  const files = {
    typed: save('typed.ts', `import { answer } from './answer'; await 0; export const handler = () => answer;`),
    common: save(
      'common.cts',
      "const { sep } = require('node:path'); module.exports = { handler: (): string => sep };",
    ),
    slow: save(
      'slow.mjs',
      `import { existsSync } from 'node:fs';
      export async function handler({ rawQueryString }) {
        console.log('waiting');
        while (!existsSync(decodeURIComponent(rawQueryString))) await new Promise((resolve) => setTimeout(resolve, 20));
        return 'old';
      }`,
    ),
    greedy: save(
      'greedy.cjs',
      `const { DynamoDBClient, GetItemCommand } = require(${JSON.stringify(join(root, 'node_modules/@aws-sdk/client-dynamodb'))});
      const read = new GetItemCommand({ TableName: process.env.FAPI_TABLE, Key: { pk: { S: 'user#a' }, sk: { S: '-' } } });
      exports.handler = () => new DynamoDBClient().send(read).catch((error) => error.name);`,
    ),
  };
  const resources = [
    { path: '/{any}', file: plain, exportName: 'serve' },
    ...Object.entries(files).map(([name, file]) => ({ path: `/own/${name}`, file })),
  ];
  const { directory, config } = prepareApart();
  const stack = await startStack({ dataDirectory: directory, port: 0, config, resources, hasDemoUsers: false });
  afterAll(stack.stop);
  const bank = await connectBank(directory);
  const get = (path) => bank.fetchWith(bank.clients[0])(bank.mtlsOrigin + path);
  const text = async (path) => (await get(path)).text();

  test('may be CommonJS, have another name and give a bare result, and what it prints is logged', async () => {
    expect(await text('/payments')).toBe('{"n":1}');
    expect(await text('/own/common')).toBe('/');
    await expect.poll(() => bank.log('resource-plain'), { timeout: 30_000 }).toBe('hello\n');
  });

  test("with a variable for a path takes none of the server's own", async () => {
    expect((await bank.send(`${bank.mtlsOrigin}/token`, { identity: bank.clients[0] })).status).toBe(405);
  });

  test('can read no more of the table than protect needs', async () => {
    expect(await text('/own/greedy')).toBe('AccessDeniedException');
  });

  test('follows each edit of a file that it imports, and says why one does not load', async () => {
    const printed = vi.spyOn(console, 'error').mockReturnValue();
    onTestFinished(() => printed.mockRestore());
    expect(await text('/own/typed')).toBe('first');
    save('answer.ts', 'export const answer = ;');
    expect((await get('/own/typed')).status).toBe(500);
    expect(printed).toHaveBeenCalledWith(
      expect.stringMatching(/typed\.ts cannot be loaded.*Unexpected ";".*answer\.ts:1/s),
    );
    save('answer.ts', "export const answer = 'third';");
    expect(await text('/own/typed')).toBe('third');
  });

  test('answers the request in hand with its old code', async () => {
    const signal = scratchPath();
    const inHand = text(`/own/slow?${encodeURIComponent(signal)}`);
    await expect.poll(() => existsSync(join(directory, 'logs/resource-slow.log')), { timeout: 30_000 }).toBe(true);
    save('slow.mjs', "export const handler = () => 'new';");
    expect(await text('/own/slow')).toBe('new');
    writeFileSync(signal, '');
    expect(await inHand).toBe('old');
  });
});

describe('a handler does not load', async () => {
  const runtimeFile = await bundleBankRuntime();
  const definition = { name: 'own', runtimeFile, exportName: 'handler', environment: {}, logFile: scratchPath() };

  test.each([
    ['is a directory', dirname(echo), /It is a directory/],
    ['is in another language', save('a.py', ''), /must end in one of \.js /],
    ['has a syntax error', save('bad.mjs', '\nexport const = 1;'), /bad\.mjs:2\n.*SyntaxError: Unexpected token '='/s],
    ['has one in CommonJS', save('bad.cjs', '\n\nconst = 1;'), /bad\.cjs:3\n.*SyntaxError/s],
    ['has one in TypeScript', save('bad.mts', 'let a: = 1;'), /Unexpected "=".*bad\.mts:1:7/s],
    ['imports what is not there', save('lost.mjs', "import 'left-out';"), /Cannot find package 'left-out'/],
    [
      'lacks the export',
      save('other.mjs', 'export function main() {}'),
      /no function named 'handler'.*--export: main$/,
    ],
    ['throws', save('throws.mts', "type A = 1;\nthrow new Error('no core');"), /Error: no core\n.*throws\.mts:2:7\)?$/],
    [
      'throws a SyntaxError',
      save('parses.mts', "const a: 1 = JSON.parse('{');"),
      /SyntaxError: .*JSON.*parses\.mts:1/s,
    ],
    ...savedForms
      .filter(([name]) => name.startsWith('UTF-16'))
      .map(([name, encode], index) => [
        `is in ${name}`,
        save(`wide.${['mjs', 'cjs', 'mts'][index]}`, encode('// Nothing')),
        /It is saved as UTF-16.*save it as UTF-8/,
      ]),
    ['exits', save('exits.cjs', 'process.exit(0);'), /ended without an answer/],
  ])('where its file %s', async (_, file, cause) => {
    const handler = new BankFunction({ ...definition, file, cacheDirectory: scratchPath() });
    onTestFinished(() => handler.stop());
    await expect(handler.load()).rejects.toSatisfy((error) => error instanceof InputError && cause.test(error.message));
  });
});

describe('dev does not start', () => {
  const { directory, file } = prepareApart();
  const dev = (...args) => runCli('dev', '--data', directory, '--port', '0', '--config', file, ...args);

  test('where a handler does not load', async () => {
    const { code, stderr } = await dev('--resource', `/a=${join(dirname(echo), 'absent.mjs')}`);
    const cause = /absent\.mjs cannot be loaded:\n {2}There is no such file\n$/;
    expect([code, stderr]).toEqual([1, expect.stringMatching(cause)]);
  });

  const at = (path) => ['--resource', `${path}=${echo}`];
  test.each([
    [at('/token'), 1, '--resource /token: the server itself uses this path'],
    [at('accounts'), 1, 'the path must be like /accounts'],
    [[...at('/a/{x}'), ...at('/a/{y}')], 1, '--resource /a/{y}: this path is mounted already'],
    [[...at('/a'), '--methods', 'get,FETCH'], 1, 'methods must name some of'],
    [[...at('/a'), '--env', 'FAPI_TABLE=other'], 1, "the variable FAPI_TABLE is the stack's own"],
    [['--resource', echo], 2, '--resource must be like /accounts=accounts.mts'],
    [['--resource', '', ...at('/a')], 2, '--resource needs a value'],
    [['--methods', 'GET', ...at('/a')], 2, '--methods must come after the --resource'],
    [[...at('/a'), '--export', 'a', '--export', 'b'], 2, '--export is given twice for /a'],
    [[...at('/a'), '--env', 'A'], 2, '--env must be like'],
    [[...at('/a'), '--env', 'A=1', '--env', 'A=2'], 2, '--env A is given twice for /a'],
  ])('with wrong options, case %#', async (args, code, message) => {
    expect(await dev(...args)).toMatchObject({ code, stderr: expect.stringContaining(message) });
  });

  test('where a backend has the route', async () => {
    const backends = [{ path: '/cards', url: 'http://127.0.0.1:9', scope: 'accounts', methods: ['GET'] }];
    const config = scratchFile({ tenants: { demo: exampleTenant({ backends }) } });
    const { code, stderr } = await runCli(
      'dev',
      '--data',
      directory,
      '--config',
      config,
      ...at('/cards/{more+}'),
      '--methods',
      'GET',
    );
    expect([code, stderr]).toEqual([1, expect.stringContaining('the backend at /cards has this route')]);
  });
});

test("a handler's crash keeps its cause when the stack is too busy to hear of it before its exit", async () => {
  const target = new LocalFunction({
    name: 'own',
    runtimeFile: await bundleBankRuntime(),
    file: save('crashes.cjs', "throw new Error('no core');"),
    exportName: 'handler',
    environment: {},
    logFile: scratchPath(),
    cacheDirectory: scratchPath(),
  });
  onTestFinished(() => target.stop());
  const loading = target.load();
  await setImmediate();
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
  await expect(loading).rejects.toThrow('no core');
});
