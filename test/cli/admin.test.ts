import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { clientsDelete } from '../../cli/clients.ts';
import { grantsRevoke } from '../../cli/grants.ts';
import { listen } from '../../local/listener.ts';
import { bank } from '../support/bank.ts';
import { cliJson, runCli } from '../support/cli.ts';
import { baseline, Client, clientMetadata, newClient } from '../support/client.ts';
import { scratchFile } from '../support/files.ts';
import { spawnCliWith } from '../support/processes.ts';
import { startSite } from '../support/site.ts';

const local = ['--local', bank.directory];

test('a client is listed, read, changed from what was read, and deleted', async () => {
  const { id } = await newClient({ client_name: 'Acme Pay' });
  const listed = await runCli('clients', 'list', ...local);
  expect(listed.stdout).toMatch(new RegExp(`^${id} +fapi1-advanced +private_key_jwt +enabled +Acme Pay$`, 'm'));
  const { value: read } = await cliJson('clients', 'get', id, ...local);
  const file = scratchFile({ ...read, disabled: true });
  expect((await cliJson('clients', 'put', file, '--dry-run', ...local)).value).toEqual([
    { client_id: id, result: 'checked' },
  ]);
  expect((await bank.admin('GET', `/clients?client_id=${id}`)).body).toEqual(read);

  expect(await runCli('clients', 'delete', id, ...local)).toEqual({ code: 0, stdout: `Deleted ${id}\n`, stderr: '' });
  expect(await cliJson('clients', 'get', id, ...local)).toEqual({
    code: 4,
    failure: { error: 'not_found', error_description: 'No client has this client_id' },
  });
});

test('a new secret takes the place of the old one', async () => {
  const old = await newClient({ ...baseline, token_endpoint_auth_method: 'client_secret_jwt' });
  const { value } = await cliJson('clients', 'put', scratchFile(old.metadata), '--new-secret', ...local);
  const renewed = new Client(bank, { ...old.metadata, client_secret: value[0].client_secret }, old.keys);
  expect([(await old.clientCredentials()).status, (await renewed.clientCredentials()).status]).toEqual([401, 200]);
});

test("a customer's grants are listed and revoked, and the customer deleted", async () => {
  const [client, customer] = [await newClient(), await bank.newCustomer()];
  const [first, second] = [await client.tokens(customer), await client.tokens(customer)];
  const grantId = first.access_token.split('.')[1];
  expect((await cliJson('grants', 'revoke', '--grant-id', grantId, ...local)).value).toEqual({ revoked: [grantId] });
  expect([(await client.call(first.access_token)).status, (await client.call(second.access_token)).status]).toEqual([
    401, 200,
  ]);
  const { stdout } = await runCli('grants', 'list', '--subject', customer.subject, ...local);
  expect(stdout).toMatch(
    new RegExp(`^${grantId} +revoked +${customer.subject} +${client.id} .* openid accounts$`, 'm'),
  );
  expect(stdout.match(/ active /g)).toHaveLength(1);

  const deleted = await cliJson('users', 'delete', customer.username.toUpperCase(), ...local);
  expect(deleted.value).toEqual({ username: customer.username, subject: customer.subject });
  const browser = bank.newBrowser();
  const { username, password } = customer;
  const page = await browser.press(await browser.open(await client.pushedUrl()), 'sign-in', { username, password });
  expect(page.html).toContain('id="password"');
  expect((await bank.admin('DELETE', `/users?username=${username}`)).status).toBe(404);
});

test.each([
  ['an id that starts with a hyphen', ['--grant-id', `-${'a'.repeat(21)}`], 4, /no such grant/],
  ['nothing to choose by', [], 2, /Give --subject, --consent-id, --client-id or --grant-id/],
  ['an empty id beside a subject', ['--subject', 'a', '--grant-id', ''], 2, /--grant-id needs a value/],
  ['two ids', ['--grant-id', 'a', '--grant-id', 'b'], 2, /--grant-id is given twice/],
])('revoking with %s has its exit code', async (_name, args, code, message) => {
  expect(await cliJson('grants', 'revoke', ...args, ...local)).toMatchObject({
    code,
    value: undefined,
    failure: { error_description: expect.stringMatching(message) },
  });
});

test.each([
  ['an empty id', clientsDelete, [''], /is empty/],
  ['a second id', clientsDelete, ['a', 'b'], /Unexpected argument 'b'/],
  ['an option in place of a value', grantsRevoke, ['--subject', '--grant-id=a'], /--subject/],
  ['a consent id beside a subject', grantsRevoke, ['--subject', 'a', '--consent-id', 'b'], /only --grant-id may/],
  ['two tenants', grantsRevoke, ['--subject', 'a', '--admin-url', bank.access.url], /--local stands in place of/],
])('a command line with %s is refused', async (_name, command, args, message) => {
  await expect(command.run([...args, ...local], () => {})).rejects.toMatchObject({
    kind: 'usage',
    message: expect.stringMatching(message),
  });
});

describe('a deployed tenant', async () => {
  const { url, region, credentials } = bank.access;
  const site = await startSite();
  const env = {
    NODE_EXTRA_CA_CERTS: join(bank.directory, 'ca.pem'),
    FAPI_ADMIN_URL: url,
    AWS_REGION: region,
    AWS_ACCESS_KEY_ID: credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
  };
  const closed = await listen(createServer(), 0);
  await closed.close();

  test("is reached at its URL rather than the environment's, with the usual AWS credentials", async () => {
    const metadata = clientMetadata();
    const result = await spawnCliWith(
      { ...env, FAPI_ADMIN_URL: `https://127.0.0.1:${closed.port}` },
      'clients',
      'put',
      scratchFile(metadata),
      '--admin-url',
      url,
    );
    expect(result).toEqual({ code: 0, stdout: `Created ${metadata.client_id}\n`, stderr: '' });
  });

  test.each([
    ['the credentials are wrong', { AWS_SECRET_ACCESS_KEY: 'wrong' }, /Forbidden; check the credentials/],
    ['there are no credentials', { AWS_ACCESS_KEY_ID: '' }, /There are no AWS credentials/],
    ['nothing listens', { FAPI_ADMIN_URL: `https://127.0.0.1:${closed.port}` }, /did not answer: .*ECONNREFUSED/],
    ["the URL is the issuer's", { FAPI_ADMIN_URL: bank.issuer }, /is not a tenant's admin API/],
  ])('ends with 3 when %s', async (_name, changes, message) => {
    const result = await spawnCliWith({ ...env, ...changes }, 'grants', 'list', '--subject', randomUUID());
    expect(result).toEqual({ code: 3, stdout: '', stderr: expect.stringMatching(message) });
  });

  test('ends with 2 when its URL is no URL', async () => {
    const result = await spawnCliWith(env, 'clients', 'list', '--admin-url', 'https://127.0.0.1:99999');
    expect(result).toEqual({ code: 2, stdout: '', stderr: expect.stringMatching(/^--admin-url must be the stack's/) });
  });

  test('has every page of its clients read, and their text kept from the terminal', async () => {
    const { origin } = new URL(site.publish({}));
    const clientNamed = (client_id) => ({
      client_id,
      fapi_profile: 'a',
      token_endpoint_auth_method: 'b',
      client_name: '\x1b[2J',
    });
    site.publish({ clients: [clientNamed('one')], next: 'one' }, `${origin}/clients`);
    site.publish({ clients: [clientNamed('two')] }, `${origin}/clients?after=one`);
    const { stdout } = await spawnCliWith({ ...env, FAPI_ADMIN_URL: origin }, 'clients', 'list');
    expect(stdout).toMatch(/\none .*\\u001b\[2J\ntwo .*\n$/);
  });

  // JSON itself leaves this control character as it is.
  const text = '\u009b2J';
  test.each([
    ['a value in JSON', ['found', '--json']],
    ['a refusal', ['refused']],
    ['a refusal in JSON', ['refused', '--json']],
    ['a wrong command line', ['found', text]],
  ])('has the text of %s kept from the terminal', async (_name, args) => {
    const { origin } = new URL(site.publish({}));
    site.publish({ client_name: text }, `${origin}/clients?client_id=found`);
    site.publish({ error: 'conflict', error_description: text }, `${origin}/clients?client_id=refused`);
    const { stdout, stderr } = await spawnCliWith({ ...env, FAPI_ADMIN_URL: origin }, 'clients', 'get', ...args);
    expect(stdout + stderr).toContain('\\u009b2J');
  });
});

test('help names every command and the exit codes, and one command has its options', async () => {
  const { code, stdout } = await runCli('--help');
  expect(code).toBe(0);
  for (const text of ['init', 'dev', 'doctor', 'clients list', 'users add', 'grants revoke']) {
    expect(stdout).toContain(`fapi-serverless ${text} `);
  }
  expect(stdout).toContain('Exit codes');
  expect((await runCli('grants', 'list', '--help')).stdout).toContain('--region NAME');
});
