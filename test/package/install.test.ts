// The package as a bank gets it: installed into an empty folder, and used as the manual says.

import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, inject, test } from 'vitest';
import { root, start, whenReady } from '../support/processes.ts';

const scratch = mkdtempSync(join(tmpdir(), 'fapi-package-'));
afterAll(() => rmSync(scratch, { recursive: true }));

async function run(cwd, command, ...args) {
  const { code, stdout, stderr } = await start(command, args, {}, cwd).ended;
  expect(code, `${command} ${args.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

/** A repository of the files as they are now, so that a change is tried before it is committed. */
async function gitUrl() {
  const copy = join(scratch, 'repository');
  const files = (await run(root, 'git', 'ls-files', '--cached', '--others', '--exclude-standard')).split('\n');
  for (const file of files.filter((each) => each && existsSync(join(root, each))))
    cpSync(join(root, file), join(copy, file));
  const author = ['-c', 'user.name=Test', '-c', 'user.email=test@bank.example', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], [...author, 'commit', '-m', 'All']]) await run(copy, 'git', ...args);
  return `git+${pathToFileURL(copy)}`;
}

describe.each([
  ['npm pack', () => inject('tarball')],
  ['a git URL', gitUrl],
])('installed from %s', (name, source) => {
  const directory = join(scratch, `bank, from ${name}`);
  const installed = join(directory, 'node_modules/fapi-serverless');
  const cli = join(directory, 'node_modules/.bin/fapi-serverless');
  const write = (file, text) => writeFileSync(join(directory, file), text);

  async function synthesize(...args) {
    await run(directory, join(root, 'node_modules/.bin/cdk'), 'synth', '--quiet', '--no-notices', ...args);
    const templates = readdirSync(join(directory, 'cdk.out')).filter((file) => file.endsWith('.template.json'));
    const text = templates.map((file) => readFileSync(join(directory, 'cdk.out', file), 'utf8')).join();
    rmSync(join(directory, 'cdk.out'), { recursive: true });
    return { templates, text };
  }

  beforeAll(async () => {
    mkdirSync(directory);
    write('package.json', '{ "private": true }');
    await run(directory, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', await source());
    await run(directory, cli, 'init');
  });

  test('it has no sources, tests or build tools', () => {
    const files = readdirSync(installed, { recursive: true }).filter((file) => !file.startsWith('node_modules'));
    expect(files.filter((file) => /(?<!\.d)\.ts$|^test/.test(file))).toEqual([]);
    expect(['esbuild', 'tsx', 'typescript'].filter((each) => existsSync(join(installed, '..', each)))).toEqual([]);
  });

  test.each([[[]], [['--config', 'fapi.config.json']]])('dev %j serves a tenant that passes doctor', async (args) => {
    const stack = await whenReady(start(cli, ['dev', '--port', '0', ...args], {}, directory));
    const report = await run(directory, cli, 'doctor', '--local', '.local', '--json').finally(stack.stop);
    expect(JSON.parse(report).checks.map(({ status }) => status)).toEqual(Array(16).fill('pass'));
  });

  test("init's app synthesizes, and its configuration finds the schema", async () => {
    expect((await synthesize()).templates).toEqual(['fapi-sandbox.template.json']);
    const { $schema } = JSON.parse(readFileSync(join(directory, 'fapi.config.json'), 'utf8'));
    expect(JSON.parse(readFileSync(join(directory, $schema), 'utf8')).title).toBe('fapi.config.json');
  });

  test('a five-line CommonJS app synthesizes', async () => {
    write(
      'five.cjs',
      `const { App, Stack, aws_route53: { HostedZone } } = require('aws-cdk-lib');
      const { FapiServer } = require('fapi-serverless');
      const stack = new Stack(new App(), 'five');
      const hostedZone = HostedZone.fromHostedZoneAttributes(stack, 'Zone', { hostedZoneId: 'Z1', zoneName: 'bank.example' });
      new FapiServer(stack, 'Server', { name: 'Bank', edge: 'api-gateway', hostedZone, hosts: { issuer: { domainName: 'auth.bank.example' }, mtls: { domainName: 'mtls.bank.example' } }, truststore: 'truststores/example-ca.pem', login: { type: 'external', url: 'https://login.bank.example' }, scopes: {} });`,
    );
    expect((await synthesize('--app', 'node five.cjs')).text).toContain('ANY /interactions');
  });

  test("the manual's app and handler type-check, and a misuse does not", async () => {
    cpSync(join(installed, 'examples/bank-app.mts'), join(directory, 'app.mts'));
    cpSync(join(installed, 'examples/accounts.mts'), join(directory, 'accounts.mts'));
    write(
      'misuse.mts',
      `import type { FapiServerProps } from 'fapi-serverless';
      import { adminClient } from 'fapi-serverless/admin';
      import { protect } from 'fapi-serverless/protect';
      import { createVerifier } from 'fapi-serverless/verifier';
      import { createServer } from 'node:https';
      // @ts-expect-error
      export const edge: FapiServerProps['edge'] = 'alb';
      // @ts-expect-error
      adminClient({ url: '' }).listGrants({ customer: 'a' });
      // @ts-expect-error
      protect((event) => event.fapi.customer.subject, { scope: 'a', allowClientCredentials: true });
      const verifier = createVerifier({ issuer: '', origin: '', clientId: '', signingKey: '', replayStore: 'none' });
      createServer(verifier.protect((fapi, _request, response) => response.end(fapi.customer.subject), { scope: 'a' }));
      createServer((request) => verifier.guard({ scope: 'a' })(request, (fapi) => fapi.customer.grantId));
      // @ts-expect-error
      verifier.protect((fapi) => fapi.customer.subject, { scope: 'a', allowClientCredentials: true });
      // @ts-expect-error
      createServer((request) => verifier.guard({ scope: 'a' })(request));
      // @ts-expect-error
      createVerifier({ issuer: '', origin: '', clientId: '', signingKey: '' });`,
    );
    const options = [
      '--strict',
      '--module',
      'nodenext',
      '--types',
      'node',
      '--typeRoots',
      join(root, 'node_modules/@types'),
    ];
    await run(directory, join(root, 'node_modules/.bin/tsc'), ...options, 'app.mts', 'accounts.mts', 'misuse.mts');

    const bundling = { absWorkingDir: directory, bundle: true, platform: 'node', metafile: true };
    const { metafile } = await build({ ...bundling, entryPoints: ['accounts.mts'], outfile: 'dist/accounts/index.js' });
    const inputs = Object.keys(metafile.inputs);
    expect(inputs).toContain('node_modules/fapi-serverless/dist/sdk/protect/index.js');
    expect(inputs.filter((file) => /aws-cdk|constructs|dist\/lib\/(cdk|cli|local|bundler)/.test(file))).toEqual([]);
    expect((await synthesize('--app', 'node app.mjs')).text).toContain('GET /accounts');
  });

  test('protect and the admin client load without the CDK being there', async () => {
    for (const each of ['aws-cdk-lib', 'constructs']) rmSync(join(installed, '..', each), { recursive: true });
    const load = "Promise.all(['protect', 'admin'].map((name) => import('fapi-serverless/' + name)))";
    const printed = await run(
      directory,
      process.execPath,
      '-e',
      `${load}.then((all) => console.log(all.flatMap(Object.keys).join()))`,
    );
    expect(printed).toBe('protect,AdminError,adminClient\n');
  });

  test("the verifier loads without AWS's SDK being there", async () => {
    for (const each of ['@aws-sdk', '@smithy', '@aws-lambda-powertools']) {
      rmSync(join(installed, '..', each), { recursive: true });
    }
    const load = "console.log(Object.keys(require('fapi-serverless/verifier')).join())";
    expect(await run(directory, process.execPath, '-e', load)).toBe(
      'Refusal,createVerifier,singleInstanceReplayStore\n',
    );
  });
});
