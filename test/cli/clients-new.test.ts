import { execFile } from 'node:child_process';
import { createPrivateKey, randomUUID, X509Certificate } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { bank } from '../support/bank.ts';
import { cliJson, runCli } from '../support/cli.ts';
import { Client, redirectUri } from '../support/client.ts';
import { readJson, scratchFile } from '../support/files.ts';
import { startTenant } from '../support/tenants.ts';

const local = ['--local', bank.directory];
const newId = () => `own-${randomUUID()}`;
const newFolder = (name = '') => join(dirname(scratchFile('')), randomUUID() + name);
const isStored = async (id) => (await bank.admin('GET', `/clients?client_id=${id}`)).status === 200;

/** `npm test` needs only Node, so a shell splits the line, and Node sends what curl would. */
async function follow(line, { send }) {
  const { stdout } = await promisify(execFile)('sh', ['-c', `curl() { printf '%s\\n' "$@"; }; ${line}`]);
  const words = stdout.trimEnd().split('\n');
  const after = (flag) => words.filter((_, index) => words[index - 1] === flag);
  const read = (flag) => readFileSync(after(flag)[0], 'utf8');
  expect(read('--cacert')).toContain('BEGIN CERTIFICATE');
  const [url, identity] = [
    words.find((word) => word.startsWith('https:')),
    { cert: read('--cert'), key: read('--key') },
  ];
  return send(url, { method: 'POST', identity, body: new URLSearchParams(after('-d').join('&')) });
}

function clientIn(folder) {
  const [cert, key] = ['tls.pem', 'tls.key'].map((name) => readFileSync(join(folder, name), 'utf8'));
  const privateJwks = readJson(folder, 'private-jwks.json');
  return new Client(bank, readJson(folder, 'client.json'), { cert, key, privateJwks });
}

test('prints a line that gets a token, from a folder with an awkward name', async () => {
  const out = newFolder(" Zoë's $HOME");
  const { code, stdout } = await runCli('clients', 'new', newId(), ...local, '--out', out);
  expect(code).toBe(0);
  expect(await follow(stdout.trimEnd().split('\n').at(-1), bank)).toMatchObject({
    status: 200,
    body: { token_type: 'Bearer', scope: 'accounts payments' },
  });
});

test('the PEM and the JWK files hold the same keys, for their owner alone', async () => {
  const id = newId();
  const { folder, files } = (await cliJson('clients', 'new', id, ...local)).value;
  expect([folder, files.toSorted()]).toEqual([join(bank.directory, 'clients', id), readdirSync(folder).sort()]);
  for (const name of files) expect(statSync(join(folder, name)).mode & 0o077).toBe(0);
  const asJwk = (name) => createPrivateKey(readFileSync(join(folder, name))).export({ format: 'jwk' });
  expect(readJson(folder, 'private-jwks.json').keys).toMatchObject([asJwk('ps256.key'), asJwk('es256.key')]);
  const x5c = [new X509Certificate(readFileSync(join(folder, 'tls.pem'))).raw.toString('base64')];
  expect(readJson(folder, 'tls.jwk.json')).toMatchObject({ ...asJwk('tls.key'), x5c });
  const { jwks } = (await bank.admin('GET', `/clients?client_id=${id}`)).body;
  expect(readJson(folder, 'jwks.json')).toEqual(jwks);
  expect(jwks.keys.map(({ d }) => d)).toEqual([undefined, undefined, undefined]);
});

test.each(['fapi1-advanced', 'fapi1-baseline', 'fapi1-read-write-2017', 'fapi2', 'fapi2-message-signing'])(
  "under %s, its files reach a customer's accounts",
  async (profile) => {
    const options = ['--profile', profile, '--redirect-uri', redirectUri];
    const client = clientIn((await cliJson('clients', 'new', newId(), ...local, ...options)).value.folder);
    expect(client.metadata.fapi_profile).toBe(profile);
    const { access_token } = await client.tokens(await bank.newCustomer());
    expect((await client.call(access_token)).status).toBe(200);
  },
);

test("at a bank's own tenant it takes a profile that is offered, and the line works without a scope", async () => {
  const own = await startTenant({
    sandbox: false,
    profiles: ['fapi2'],
    scopes: { 'consent:*': { description: 'This', loa: 2, profiles: ['fapi2'] } },
    login: { type: 'external', url: 'https://login.bank.example/' },
  });
  onTestFinished(own.stop);
  const command = ['clients', 'new', 'acme', '--local', own.directory];
  expect((await cliJson(...command, '--profile', 'fapi1-advanced')).failure.error_description).toMatch(/offers fapi2$/);
  const { fapi_profile, curl } = (await cliJson(...command)).value;
  expect([fapi_profile, await follow(curl, own)]).toMatchObject(['fapi2', { status: 200, body: { active: false } }]);
});

test.each([
  ['an id that is taken', () => ['demo-public'], 1, /already a client demo-public/],
  ['an id that is a path', () => ['../acme'], 2, /CLIENT_ID must be/],
  ['a bad redirect URI', (id) => [id, '--redirect-uri', 'http://client.example/'], 1, /redirect_uris/],
])('%s changes nothing', async (_name, argsFor, exitCode, description) => {
  const [id, out] = [newId(), newFolder()];
  const { code, failure } = await cliJson('clients', 'new', ...argsFor(id), ...local, '--out', out);
  expect([code, failure.error_description]).toEqual([exitCode, expect.stringMatching(description)]);
  expect([existsSync(out), await isStored(id)]).toEqual([false, false]);
});

test('no key is overwritten, and no client is stored without its keys', async () => {
  const [id, out] = [newId(), newFolder()];
  await runCli('clients', 'new', newId(), ...local, '--out', out);
  const key = readFileSync(join(out, 'tls.key'), 'utf8');
  expect((await runCli('clients', 'new', id, ...local, '--out', out)).stderr).toContain('is there already');
  expect([readFileSync(join(out, 'tls.key'), 'utf8'), await isStored(id)]).toEqual([key, false]);
});

test('it needs a running local stack', async () => {
  expect((await cliJson('clients', 'new', 'acme')).code).toBe(2);
  expect((await cliJson('clients', 'new', 'acme', '--local', newFolder())).code).toBe(3);
});
