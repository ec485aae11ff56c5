// Runs the commands of docs/tutorial.md as they are written, in an empty folder, as far as they need no AWS.
// Only the tarball's path and the port differ. The tests are the page's steps, so each needs those before it.

import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { afterAll, expect, inject, test } from 'vitest';
import { sdkEnvironment } from '../../local/aws/account.ts';
import { Browser } from '../../local/demo/browser.ts';
import { tlsFetch } from '../../local/tls-fetch.ts';
import { blocksOf, readPage } from '../support/manual.ts';
import { start, whenReady } from '../support/processes.ts';

const page = readPage('tutorial.md');
const blocks = blocksOf(page);
const needsAws = ({ heading }) => heading === '7. Deploy to AWS';
const waiting = blocks.filter((block) => block.language === 'sh' && !needsAws(block));

const scratch = mkdtempSync(join(tmpdir(), 'fapi-tutorial-'));
const folder = join(scratch, 'bank-auth');
mkdirSync(folder);
const read = (file) => readFileSync(join(folder, file), 'utf8');
const readJson = (file) => JSON.parse(read(file));

let sandbox = null;
let port = '0';
let password = '';
let accessToken = '';

afterAll(async () => {
  await sandbox?.stop();
  rmSync(scratch, { recursive: true });
});

/** The next block of the page, which must be under this heading. */
function next(heading) {
  const block = waiting.shift();
  expect(block?.heading).toBe(heading);
  const tarball = inject('tarball');
  return block.code.replaceAll('8443', port).replace(`/path/to/${basename(tarball)}`, `'${tarball}'`);
}

const shell = (commands, env = {}) => start('sh', ['-ec', commands], env, folder);

async function outputOf({ ended }) {
  const { code, stdout, stderr } = await ended;
  expect(code, stdout + stderr).toBe(0);
  return stdout + stderr;
}

const run = (commands, env) => outputOf(shell(commands, env));

/** The page quotes each of these, and the reader finds it there. */
function expectAsQuoted(seen, ...quotes) {
  for (const quote of quotes) {
    expect(page.replaceAll('\n', ' ')).toContain(`\`${quote}\``);
    expect(seen).toContain(quote);
  }
}

function whenPrinted({ child, output, ended }, text) {
  return new Promise((resolve, reject) => {
    child.stdout.on('data', () => output.stdout.includes(text) && resolve(output.stdout));
    ended.then(({ stdout, stderr }) => reject(new Error(`It ended without printing "${text}"\n${stdout}${stderr}`)));
  });
}

test('init writes a sandbox tenant, an example CA and a CDK app', async () => {
  expectAsQuoted(await run(next('1. Install')), 'fapi.config.json', 'truststores/', 'cdk-app.mjs');
  expect(readJson('fapi.config.json').tenants.sandbox.sandbox).toBe(true);
});

test("the client's metadata has its certificate's subject, and no private key", async () => {
  await run(next('2. Make a client'));
  const { tls_client_auth_subject_dn, jwks } = readJson('client.json');
  expect(tls_client_auth_subject_dn).toBe('CN=Budget App');
  expect(jwks.keys.map((key) => Object.keys(key).sort())).toEqual([['alg', 'e', 'kid', 'kty', 'n', 'use']]);
});

test('the sandbox starts', async () => {
  // With exec, a signal reaches the command as Ctrl-C would.
  sandbox = await whenReady(shell(`exec ${next('3. Start the sandbox')}`));
  expectAsQuoted(sandbox.output.stdout, "The tenant 'sandbox' is ready");
  port = new URL(readJson('.local/demo.json').issuer).port;
});

test('it takes the client and the customer', async () => {
  const output = await run(next('4. Add the client and a customer'));
  expectAsQuoted(output, 'Created budget-app');
  [, password] = /^Password: (\S+)$/m.exec(output);
});

test('the customer approves the client, whose token opens the API', async ({ onTestFinished }) => {
  const client = shell(next('5. Approve the client'));
  onTestFinished(() => client.child.stdin.destroy());
  const [, address] = /^Open (\S+)$/m.exec(await whenPrinted(client, 'Paste'));

  const browser = new Browser(tlsFetch(read('.local/ca.pem')));
  const consent = await browser.press(await browser.open(address), 'sign-in', { username: 'carol', password });
  expectAsQuoted(consent.html, 'Budget App', 'See your accounts and their balances');
  const { location } = await browser.press(consent, 'approve');
  expectAsQuoted(location, 'https://budget.example/callback');
  client.child.stdin.end(`${location}\n`);

  const output = await outputOf(client);
  const shown = blocks.find(({ language }) => language === 'text').code;
  for (const part of shown.split('…')) expect(output).toContain(part);
  accessToken = /Access token: (\S+)/.exec(output)[1];
});

test("the sandbox runs the bank's own handler, and has kept the customer's token", async () => {
  await sandbox.stop();
  sandbox = await whenReady(shell(next('6. Mount your own API').replace(/^(?=.* dev )/m, 'exec ')));
  const [curl] = /^curl .*/m.exec(await run(next('6. Mount your own API')));
  expectAsQuoted(await run(curl), 'customer-alice-current');
  const asCarol = tlsFetch(read('.local/ca.pem'), { cert: read('client.pem'), key: read('client.key') });
  const headers = { authorization: `Bearer ${accessToken}` };
  const response = await asCarol(readJson('.local/demo.json').accountsUrl, { headers });
  expect(await response.text()).toContain('customer-carol-current');
});

test('the stack synthesizes, with the handler mounted', async () => {
  const output = await run(next('6. Mount your own API'));
  expectAsQuoted(output, 'The api-gateway edge accepts CBC and static-RSA cipher suites');
  const template = 'cdk.out/fapi-sandbox.template.json';
  expect(page).toContain(template);
  expectAsQuoted(read(template), 'GET /accounts');
  expect(Object.keys(readJson(template).Outputs)).toContain('AdminUrl');
});

test('every other block of commands is under the heading for AWS, which says that they were never run', () => {
  expect(waiting).toEqual([]);
  expect(blocks.filter(({ language }) => !['sh', 'js', 'text'].includes(language))).toEqual([]);
  expect(page).toMatch(/^## 7\. Deploy to AWS\n\n\*\*.*never been run/m);
});

// The rest goes beyond the page: it tries here what can be tried of the step on AWS, and then the page on constructs.

test("the bundled handler answers that token with the customer's own account", async () => {
  const { apiIds, functions } = readJson('.local/deployment.json');
  const { endpoint, accessKeyId } = readJson('.local/admin.json').dynamodb;
  const event = {
    rawPath: '/accounts',
    rawQueryString: '',
    headers: { authorization: `Bearer ${accessToken}` },
    requestContext: {
      apiId: apiIds.mtls,
      http: { method: 'GET' },
      authentication: { clientCert: { clientCertPem: read('client.pem') } },
    },
  };
  const invoke = `require('./dist/accounts').handler(${JSON.stringify(event)}, {})
    .then(({ statusCode, body }) => console.log('Answer:', statusCode, body))`;
  const environment = { ...functions['resource-accounts'].environment, ...sdkEnvironment(endpoint, accessKeyId) };
  const output = await outputOf(start(process.execPath, ['-e', invoke], environment, folder));
  expectAsQuoted(/^Answer: 200 (.*)/m.exec(output)?.[1] ?? output, 'customer-carol-current');
});

test("doctor passes with the page's options for the client", async () => {
  const [, options] = /doctor https:\S+ \\\n(.*)/.exec(blocks.findLast(needsAws).code);
  const doctor = `node_modules/.bin/fapi-serverless doctor https://localhost:${port} --ca .local/ca.pem --json`;
  const { checks } = JSON.parse(await run(`${doctor} ${options}`));
  expect(checks.filter(({ status }) => status !== 'pass')).toEqual([]);
});

test('the commands of constructs.md synthesize the example app', async () => {
  for (const each of ['truststores', 'dist', 'accounts.mts']) rmSync(join(folder, each), { recursive: true });
  for (const { language, code } of blocksOf(readPage('constructs.md'))) if (language === 'sh') await run(code);
  expect(existsSync(join(folder, 'truststores/example-ca.pem'))).toBe(true);
  for (const route of ['GET /accounts', 'ANY /statements/{rest+}']) {
    expect(read('cdk.out/BankAuth.template.json')).toContain(route);
  }
});
