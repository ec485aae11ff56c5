import { randomUUID } from 'node:crypto';
import jsQR from 'jsqr';
import { URI } from 'otpauth';
import { expect, test } from 'vitest';
import { bank } from '../support/bank.ts';
import { runCli } from '../support/cli.ts';
import { newClient } from '../support/client.ts';
import { savedForms, scratchFile } from '../support/files.ts';

const client = await newClient();
const add = (...args) => runCli('users', 'add', ...args, '--local', bank.directory);

/** Reads the blocks as a camera would see them, light on dark. */
function scan(output) {
  const rows = output
    .match(/^[█▀▄ ]{20,}$/gm)
    .flatMap((line) => ['█▀', '█▄'].map((lit) => [...line].map((block) => lit.includes(block))));
  const scale = 4;
  const [width, height] = [rows[0].length * scale, rows.length * scale];
  const pixels = Uint8ClampedArray.from({ length: width * height * 4 }, (_, index) => {
    const pixel = Math.floor(index / 4);
    return rows[Math.floor(pixel / width / scale)][Math.floor((pixel % width) / scale)] ? 255 : 0;
  });
  return URI.parse(jsQR(pixels, width, height, { inversionAttempts: 'dontInvert' }).data);
}

async function idTokenOf(customer) {
  const { id_token } = await client.tokens(customer, {
    scope: 'openid payments',
    claims: { id_token: { name: null } },
  });
  return client.claimsOf(id_token);
}

test('an added customer pays with the password shown and the QR code, is not overwritten unasked, and keeps their id', async () => {
  const username = `zoë & co:${randomUUID()}`;
  const { stdout, stderr, code } = await add(username.toUpperCase());
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  const totp = scan(stdout);
  expect(totp.issuer).toBe('Demo Bank');
  expect(await add(username)).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/is taken; add --replace/),
  });
  const { sub, acr } = await idTokenOf({
    username,
    password: /Password: (.*)/.exec(stdout)[1],
    totpSecret: totp.secret.base32,
  });
  expect([stdout.includes(sub), acr]).toEqual([true, bank.metadata.acr_values_supported[1]]);

  const replaced = await add(username, '--replace');
  expect(replaced.stdout).toContain(sub);
  expect(scan(replaced.stdout).secret.base32).not.toBe(totp.secret.base32);
});

test('the password and the claims can come from files saved on Windows', async () => {
  const [, save] = savedForms[1];
  const [username, password] = [randomUUID(), 'päss word with spaces'];
  const files = [
    '--password-file',
    scratchFile(save(`${password}\n`)),
    '--claims',
    scratchFile(save('{"name":"Zoë"}')),
  ];
  const { stdout } = await add(username, '--subject', 'chosen-id', ...files);
  expect(stdout).not.toContain(password);
  expect(await idTokenOf({ username, password, totpSecret: scan(stdout).secret.base32 })).toMatchObject({
    sub: 'chosen-id',
    name: 'Zoë',
  });
});

test.each([
  ['a short password', () => ['--password-file', scratchFile('short')], /^password: must be at least 12/],
  ['a password file of two lines', () => ['--password-file', scratchFile('a\nb')], /must hold one line/],
])('%s is refused, and the cause named', async (_name, args, message) => {
  expect(await add(randomUUID(), ...args())).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});
