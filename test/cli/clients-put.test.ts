import { randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { clientsPut } from '../../cli/clients-put.ts';
import { bank } from '../support/bank.ts';
import { runCli } from '../support/cli.ts';
import { baseline, Client, clientMetadata } from '../support/client.ts';
import { savedForms, scratchFile, scratchPath } from '../support/files.ts';
import { register, requested } from '../support/registrant.ts';
import { startSite } from '../support/site.ts';

const site = await startSite();
const put = (contents) => runCli('clients', 'put', scratchFile(contents), '--local', bank.directory);
const stored = ({ client_id }) => bank.admin('GET', `/clients?client_id=${client_id}`);

test('one client, or an array of them, is stored and works at once', async () => {
  const [first, second] = [clientMetadata(), clientMetadata()];
  expect(await put(first)).toEqual({ code: 0, stdout: `Created ${first.client_id}\n`, stderr: '' });
  expect((await put([first, second])).stdout).toBe(`Updated ${first.client_id}\nCreated ${second.client_id}\n`);
  expect((await new Client(bank, second, bank.clients[0]).clientCredentials()).status).toBe(200);
});

test('a generated secret is printed once', async () => {
  const metadata = clientMetadata({ ...baseline, token_endpoint_auth_method: 'client_secret_jwt' });
  const [, client_secret] = /client_secret: (\S+)/.exec((await put(metadata)).stdout);
  expect((await put(metadata)).stdout).toBe(`Updated ${metadata.client_id}\n`);
  expect((await new Client(bank, { ...metadata, client_secret }, bank.clients[0]).clientCredentials()).status).toBe(
    200,
  );
});

test("a secret of the file's own is not printed", async () => {
  const client_secret = randomBytes(32).toString('hex');
  const metadata = clientMetadata({ ...baseline, token_endpoint_auth_method: 'client_secret_jwt', client_secret });
  const report = vi.fn();
  await clientsPut.run([scratchFile(metadata), '--local', bank.directory], report);
  expect(report.mock.lastCall[1]).toBe(`Created ${metadata.client_id}`);
});

test('a secret that was made is printed although a later client fails', async () => {
  const { origin } = new URL(site.publish({}));
  const answers = [{ client_id: 'a' }, { client_id: 'b' }, { client_id: 'a', client_secret: 'made' }];
  const answer = (response) => response.writeHead(answers.length > 0 ? 201 : 503).end(JSON.stringify(answers.shift()));
  for (const query of ['?dry_run=true', '']) site.publish(answer, `${origin}/clients${query}`);
  const directory = scratchPath();
  mkdirSync(directory);
  writeFileSync(join(directory, 'admin.json'), JSON.stringify({ ...bank.access, url: origin }));
  const report = vi.fn();
  await expect(clientsPut.run([scratchFile([{}, {}]), '--local', directory], report)).rejects.toThrow('Status 503');
  expect(report).toHaveBeenCalledWith(
    [{ client_id: 'a', result: 'created', client_secret: 'made' }],
    expect.anything(),
  );
});

test('an invitation prints a token with which a client registers', async () => {
  const { stdout } = await runCli('clients', 'invite', '--local', bank.directory);
  expect((await register(requested(), { token: stdout.trim() })).status).toBe(201);
});

test.each(savedForms)('a file saved as %s reads like a clean one', async (_name, save) => {
  const metadata = clientMetadata({ client_name: 'São Paulo Pay' });
  expect((await put(save(JSON.stringify(metadata, null, 2)))).code).toBe(0);
  expect((await stored(metadata)).body.client_name).toBe('São Paulo Pay');
});

test('a file with mistakes has them all named, and changes nothing', async () => {
  const good = clientMetadata();
  const { code, stderr } = await put([good, clientMetadata({ scope: 'loans' }), good]);
  expect(code).toBe(1);
  expect(stderr).toMatch(
    /^Nothing was stored.\n.*client 2: scope: 'loans' is not a scope.*\n.*client 3: client_id: .* twice/,
  );
  expect((await stored(good)).status).toBe(404);
});

test.each([
  ['is empty', '', /is empty/],
  ['holds no client', [], /holds no client/],
  ['is not JSON', '{\n  "client_id": "a",\n}', /not valid JSON on line 3/],
  ['is in a legacy code page', Buffer.from('{\n"client_name": "São"}', 'latin1'), /line 2 is not valid UTF-8/],
])('a file that %s is refused', async (_name, contents, message) => {
  expect(await put(contents)).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
});

test.each([
  ['no stack is running', () => ['clients', 'put', scratchFile({}), '--local', scratchPath()], 3, /No local stack/],
  ['no tenant is named', () => ['clients', 'put', 'a.json'], 2, /--admin-url URL, or with --local DIR/],
  ['the file is missing', () => ['clients', 'put', '--local', 'x'], 2, /FILE is missing/],
  ['the command is unknown', () => ['client', 'put'], 2, /no command 'client put'.*clients put FILE/s],
])('it says so when %s', async (_name, args, code, message) => {
  expect(await runCli(...args())).toMatchObject({ code, stderr: expect.stringMatching(message) });
});
