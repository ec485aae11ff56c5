import { createPublicKey, X509Certificate } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CompactEncrypt, decodeProtectedHeader } from 'jose';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { issueCertificate } from '../../local/certificates.ts';
import { bank, connectBank, sha256 } from '../support/bank.ts';
import { certificate } from '../support/certificates.ts';
import { runCli } from '../support/cli.ts';
import { baseline, Client, clientMetadata, newClient, signIn } from '../support/client.ts';
import { newDpopKey } from '../support/dpop.ts';
import { expectError } from '../support/expectations.ts';
import { codeCache, readJson, scratchFile, scratchPath } from '../support/files.ts';
import { launchStack, npmStart, spawnCli } from '../support/processes.ts';
import { startSite } from '../support/site.ts';
import { prepareTenant, startFrom } from '../support/tenants.ts';

test('demo.json has all that a client needs, and only its owner can read it', async () => {
  expect(statSync(join(bank.directory, 'demo.json')).mode & 0o077).toBe(0);
  const ca = new X509Certificate(bank.ca.cert);
  // A demo customer's password has the real cost, so it is tried once.
  const [customers, cheap] = [[bank.users[0]], await bank.newCustomer()];
  for (const keys of bank.clients) {
    expect(new X509Certificate(keys.cert).verify(ca.publicKey)).toBe(true);
    const client = new Client(bank, keys.metadata, keys);
    if (keys.metadata.dpop_bound_access_tokens) client.dpopKey = await newDpopKey();
    const redirect = { redirect_uri: keys.metadata.redirect_uris[0] };
    const { body } = await client.redeem(await client.code(customers.pop() ?? cheap, redirect), redirect);
    expect((await client.call(body.access_token)).status).toBe(200);
  }
});

test('the demo client takes a browser to the bank and back, and takes a response once, in that browser alone', async () => {
  const { origin } = new URL(bank.clients[0].metadata.redirect_uris[0]);
  const user = bank.users[1];
  const browser = bank.newBrowser();
  const home = await browser.open(`${origin}/`);
  expect(home.html).toContain(user.password);
  const choice = 'demo-private-key-jwt';
  expect((await browser.press(home, 'connect', { choice, csrf: 'forged' })).html).toContain('out of date');
  const { location } = await browser.press(home, 'connect', { choice });
  const callback = await browser.press(await signIn(browser, await browser.open(location), user), 'approve');
  expect((await bank.newBrowser().open(callback.location)).status).toBe(400);
  expect((await browser.open(callback.location)).html).toContain('customer-bob-EUR');
  expect((await browser.open(callback.location)).html).toContain('Nothing to finish');
});

test('the terminal demo shows each step and exits', async () => {
  const { code, stdout, stderr } = await spawnCli('demo');
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout.match(/^\d+\. /gm)).toHaveLength(12);
  expect(stdout).toContain('"balance": "9987.50"');
});

test('keys, clients, grants and revocations outlast Ctrl-C and a kill', async () => {
  const directory = scratchPath(' with spaces ü');
  // Its KMS keys are new. New RSA keys for the demo clients too would take seconds.
  for (const part of ['state/ca.json', 'state/clients'])
    cpSync(join(bank.directory, part), join(directory, part), { recursive: true });
  symlinkSync(codeCache, join(directory, 'code-cache'), 'junction');
  let stack = await npmStart(directory);
  onTestFinished(() => stack.stop());
  const first = await connectBank(directory);
  for (const text of [first.issuer, first.users[0].username, first.users[0].password]) {
    expect(stack.output.stdout).toContain(text);
  }
  const client = await newClient({}, { bank: first });
  const [kept, revoked] = [await client.tokens(first.users[0]), await client.tokens(await first.newCustomer())];
  await client.post('/revoke', { token: revoked.refresh_token });

  expect(await stack.stop('SIGINT')).toMatchObject({ code: 0, stdout: expect.stringMatching(/Stopped.\n$/) });
  expect(existsSync(join(directory, 'admin.json'))).toBe(false);
  stack = await launchStack(directory);
  client.bank = await connectBank(directory);
  const renewed = (await client.refresh(kept.refresh_token)).body.access_token;

  await stack.stop('SIGKILL');
  stack = await launchStack(directory);
  client.bank = await connectBank(directory);
  expect(client.bank).toMatchObject({ ca: first.ca, users: first.users, jwks: first.jwks });
  expect((await client.call(renewed)).status).toBe(200);
  expect((await client.call(revoked.access_token)).status).toBe(401);

  await stack.stop();
  const keyFile = join(directory, 'state/kms/demo/PS256-1.json');
  writeFileSync(keyFile, '{}');
  expect(await spawnCli('dev', '--data', directory, '--port', '0')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`${keyFile}: is damaged`),
  });
  expect(readFileSync(keyFile, 'utf8')).toBe('{}');
});

/** New RSA keys are slow to make. */
const withKeys = () => prepareTenant({}).directory;

function withDamagedTables() {
  const directory = withKeys();
  mkdirSync(join(directory, 'dynamodb'), { recursive: true });
  writeFileSync(join(directory, 'dynamodb/CURRENT'), 'damaged');
  return directory;
}

// A start that fails half-way runs as a process, which must still end.
test.each([
  ['a data directory in use', () => ['--data', bank.directory, '--port', '0'], 1, /in use by another local stack/],
  [
    'a port in use',
    () => ['--data', withKeys(), '--port', new URL(bank.issuer).port],
    1,
    /^Port \d+ is in use/,
    spawnCli,
  ],
  ['a file as data directory', () => ['--data', scratchFile('x')], 1, /cannot be the data directory/],
  ['damaged tables', () => ['--data', withDamagedTables(), '--port', '0'], 1, /dynamodb: cannot be opened/, spawnCli],
  ['a port that is no number', () => ['--port', '84a3'], 2, /--port must be a number/],
  ['an unknown option', () => ['--prot', '1'], 2, /Unknown option '--prot'/],
  ['a missing config', () => ['--config', 'missing.json'], 1, /missing.json: there is no such file/],
  ['a secret that no login needs', () => ['--login-secret', 'x'], 2, /only for a tenant whose login has a secretArn/],
  ['an unknown tenant', () => ['--config', 'fapi.config.json', '--tenant', 'x'], 1, /no tenant 'x', only north, south/],
])('starting with %s fails, and says why', async (_name, args, code, message, run = runCli) => {
  const result = await run('dev', ...args());
  expect(result).toMatchObject({ code, stderr: expect.stringMatching(message) });
  expect(result.stderr).not.toMatch(/^\s+at /m);
  expect(existsSync(join(bank.directory, 'admin.json'))).toBe(true);
});

describe('a tenant from a configuration file', async () => {
  const root = await issueCertificate({ subject: 'CN=Scheme Root', use: 'authority' });
  const issuing = await issueCertificate({ subject: 'CN=Scheme Issuing', use: 'authority', issuer: root });
  const tenant = {
    truststore: scratchFile(issuing.cert + root.cert),
    lifetimes: { accessToken: 120, clientCache: 1, fetchedKeys: 1 },
    outbound: { privateHosts: ['localhost'], truststore: scratchFile(root.cert) },
    keys: { published: [1, 2], signing: 2 },
  };
  const site = await startSite({ issuer: root });
  const north = await startFrom({ id: 'north' }, tenant);
  const { directory } = north;
  afterAll(() => north.stop());
  const metadata = { token_endpoint_auth_method: 'tls_client_auth', tls_client_auth_subject_dn: 'CN=Member' };
  const member = await certificate({ subject: 'CN=Member', issuer: issuing });
  const client = await newClient(metadata, { bank: north, keys: { ...north.clients[0], ...member } });

  test('has its own CAs, lifetimes and key generations, and its tokens open nothing elsewhere', async () => {
    const { expires_in, id_token, access_token } = await client.tokens(north.users[0]);
    expect(expires_in).toBe(120);
    expect(north.jwks.keys).toHaveLength(5);
    expect(decodeProtectedHeader(id_token).kid).toBe(north.jwks.keys[2].kid);
    const elsewhere = await new Client(bank, client.metadata, client.keys).call(access_token);
    expectError(elsewhere, 401, 'invalid_token', /unknown/);
  });

  test('ends the handshake for a certificate from outside its truststore, or for none', async () => {
    const issuer = await issueCertificate({ subject: 'CN=Outside', use: 'authority' });
    for (const identity of [await certificate({ issuer }), undefined]) {
      await expect(client.clientCredentials({}, { identity })).rejects.toThrow('No answer');
    }
  });

  test('serves only its own profiles, and has no registration', async () => {
    const { body } = await north.admin('PUT', '/clients', clientMetadata({ ...baseline, scope: 'openid' }));
    expect(body.error_description).toBe('fapi_profile: this server offers only fapi1-advanced');
    const stranded = await newClient({}, { bank: north });
    const item = await north.item(`client#${stranded.id}`);
    await north.putItem({ ...item, data: { S: item.data.S.replace('fapi1-advanced', 'fapi1-baseline') } });
    expectError(await stranded.clientCredentials(), 401, 'invalid_client', /unknown or disabled/);

    for (const path of ['/register', '/request-object']) expect((await stranded.post(path)).status).toBe(404);
    expect((await runCli('clients', 'invite', '--local', directory)).stderr).toMatch(/has no registration/);
  });

  test('decrypts with a key generation that it no longer offers', async () => {
    const { arn, material } = readJson(directory, 'state/kms/north/encryption-1.json').value;
    const kid = sha256(arn).slice(0, 22);
    expect(north.jwks.keys.map((key) => key.kid)).not.toContain(kid);
    const sender = await newClient({ request_object_encryption_alg: 'RSA-OAEP-256' }, { bank: north });
    const request = await new CompactEncrypt(Buffer.from(await sender.requestObject()))
      .setProtectedHeader({ alg: 'RSA-OAEP-256', enc: 'A256GCM', kid })
      .encrypt(createPublicKey(material));
    expect((await sender.post('/par', { request })).status).toBe(201);
  });

  test('stops serving a disabled client, and a key removed from its jwks_uri, once their cache times have passed', async () => {
    const jwks_uri = site.publish(north.clients[0].metadata.jwks);
    const publisher = await newClient({ jwks: undefined, jwks_uri }, { bank: north });
    for (const each of [client, publisher]) expect((await each.clientCredentials()).status).toBe(200);
    await client.register({ disabled: true });
    site.publish({ keys: [] }, jwks_uri);
    await new Promise((resolve) => setTimeout(resolve, 1100));
    expectError(await client.clientCredentials(), 401, 'invalid_client', /disabled/);
    expectError(await publisher.clientCredentials(), 401, 'invalid_client', /fit no key/);
  });
});
