// A bank's handlers with the installed package: bundled by the CDK or not at all, and run by its local stack.

import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, inject, onTestFinished, test } from 'vitest';
import { start, whenReady } from '../support/processes.ts';

const directory = mkdtempSync(join(tmpdir(), 'fapi-handlers-'));
afterAll(() => rmSync(directory, { recursive: true }));
const installed = join(directory, 'node_modules/fapi-serverless');
const cli = join(directory, 'node_modules/.bin/fapi-serverless');
const write = (file, text) => writeFileSync(join(directory, file), text);
const dev = (...resources) =>
  start(cli, ['dev', '--port', '0', ...resources.flatMap((each) => ['--resource', each])], {}, directory);

async function run(command, ...args) {
  const { code, stdout, stderr } = await start(command, args, {}, directory).ended;
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

async function expectServed(...files) {
  const stack = await whenReady(dev(...files.map((file, index) => `/form/${index}=${file}`)));
  onTestFinished(() => stack.stop());
  for (const [index, file] of files.entries()) {
    const curl = await run(cli, 'token', 'accounts', `/form/${index}`, '--local', '.local');
    expect(await run('sh', '-c', curl), file).toContain('customer-alice');
  }
}

beforeAll(async () => {
  write('package.json', '{ "private": true }');
  await run('npm', 'install', inject('tarball'));
  cpSync(join(installed, 'examples/accounts.mts'), join(directory, 'accounts.mts'));
});

test('the package lists the licences of what it has built in', () => {
  expect(readFileSync(join(installed, 'dist/sdk/LICENSES.txt'), 'utf8')).toContain('@aws-sdk/client-dynamodb');
});

test('without esbuild, JavaScript runs', async () => {
  const handler = "protect(({ fapi }) => fapi.customer, { scope: 'accounts' })";
  write('a.mjs', `import { protect } from 'fapi-serverless/protect'; export const handler = ${handler};`);
  write('a.js', `const { protect } = require('fapi-serverless/protect'); exports.handler = ${handler};`);
  await expectServed('a.mjs', 'a.js');
});

test('without esbuild, TypeScript is refused with what to do', async () => {
  const { code, stderr } = await dev('/accounts=accounts.mts').ended;
  expect([code, stderr]).toEqual([1, expect.stringContaining('npm install --save-dev esbuild')]);
});

test("with esbuild, TypeScript runs, and so do NodejsFunction's bundles", async () => {
  await run('npm', 'install', '--save-dev', 'esbuild');
  write(
    'app.cjs',
    `const { App, Stack, aws_lambda: { Runtime }, aws_lambda_nodejs: { NodejsFunction, OutputFormat } } = require('aws-cdk-lib');
    const app = new App({ outdir: 'cdk.out' });
    const stack = new Stack(app, 'Bank');
    const format = OutputFormat.ESM;
    for (const [index, bundling] of [{ format }, { format, bundleAwsSDK: true }, { format, minify: true }, {}].entries()) {
      new NodejsFunction(stack, 'F' + index, { entry: 'accounts.mts', runtime: Runtime.NODEJS_24_X, bundling });
    }
    app.synth();`,
  );
  await run(process.execPath, 'app.cjs');
  const bundles = readdirSync(join(directory, 'cdk.out'), { recursive: true })
    .filter((file) => /index\.m?js$/.test(file))
    .map((file) => join('cdk.out', file));
  expect(new Set(bundles.map((file) => file.split('.').at(-1)))).toEqual(new Set(['mjs', 'js']));
  await expectServed('accounts.mts', ...bundles);
});
