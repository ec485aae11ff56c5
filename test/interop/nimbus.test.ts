// The Java client against the local stack on its usual ports, with the commands of its README.

import { execSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { decodeJwt, decodeProtectedHeader } from 'jose';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { connectBank } from '../support/bank.ts';
import { signIn } from '../support/client.ts';
import { textFetch } from '../support/https.ts';
import { blocksOf } from '../support/manual.ts';
import { root, start, startServer, whenReady } from '../support/processes.ts';
import { software } from './isolation.ts';

// run.ts has built a copy of the example, which is the first command's work.
const [, makeCertificate, accounts, payment] = blocksOf(
  readFileSync(join(root, 'examples/nimbus-client/README.md'), 'utf8'),
).map(({ code }) => code);

const directory = join(software, '.local');
const stack = await whenReady(startServer(['cli/bin.js', 'dev', '--data', directory]));
afterAll(() => stack.stop());
const bank = await connectBank(directory);
const [alice] = bank.users;

symlinkSync(join(root, 'cli'), join(software, 'cli'));
const shell = (command) => execSync(command, { cwd: software, stdio: 'pipe' });
shell(makeCertificate);
const ca = shell('keytool -exportcert -rfc -keystore .local/nimbus.p12 -storepass demo-only');
const toCallback = textFetch(ca);

/** Runs the program until it waits for the customer, who then signs in. */
async function begin(command, customer = alice) {
  const { child, output, ended } = start('sh', ['-c', `exec ${command}`], {}, software);
  onTestFinished(() => child.kill());
  const printed = (label) => new RegExp(`^${label}: (.*)\n`, 'm').exec(output.stdout)?.[1];
  const url = await new Promise((resolve, reject) => {
    child.stdout.on('data', () => printed('Open in a browser') && resolve(printed('Open in a browser')));
    ended.then(({ stderr }) => reject(new Error(`The client has ended: ${stderr}`)));
  });
  const browser = bank.newBrowser();
  const first = await browser.open(url);
  expect(first.status, first.location ?? first.html).toBe(200);
  const consent = await signIn(browser, first, customer);
  return {
    sent: Object.fromEntries(new URL(url).searchParams),
    consent,
    registered: (await bank.admin('GET', `/clients?client_id=${printed('Registered')}`)).body,
    json: (label) => JSON.parse(printed(label)),
    /** `edit` changes the parameters on their way back. */
    async finish(button, edit) {
      const back = new URL((await browser.press(consent, button)).location);
      await edit?.(back.searchParams);
      // Browsers open connections ahead of need.
      const unused = connect({ host: back.hostname, port: back.port, ca }).on('error', () => {});
      await once(unused.resume(), 'secureConnect');
      expect((await toCallback(back.href)).status).toBe(200);
      return ended;
    },
  };
}

const succeeded = { code: 0, stderr: '' };
const failed = (reason) => ({ code: 1, stderr: expect.stringMatching(reason) });

describe('under FAPI 1 Advanced', () => {
  test('it registers, gets the claims that it asked for, and reads the accounts with a bound token', async () => {
    const run = await begin(accounts);
    const { client_id } = run.registered;
    expect(run.registered).toMatchObject({
      fapi_profile: 'fapi1-advanced',
      tls_client_certificate_bound_access_tokens: true,
    });
    expect(decodeProtectedHeader(run.sent.request).alg).toBe('PS256');
    expect(decodeJwt(run.sent.request).claims, 'as the SDK writes it').toBeTypeOf('string');
    expect(await run.finish('approve')).toMatchObject(succeeded);

    const [loa2] = bank.metadata.acr_values_supported;
    const sub = 'customer-alice';
    expect(run.json('ID token')).toMatchObject({ sub, acr: loa2, name: expect.stringContaining('Alice') });
    expect(run.json('Userinfo')).toEqual({ sub, email: expect.stringContaining('alice@') });
    expect(run.json('Accounts').accounts).toContainEqual(expect.objectContaining({ currency: 'EUR' }));
    await bank.expectLogged('token', { client_id, status: 200 });
  });

  test("it reads the customer's refusal from the signed response", async () => {
    expect(await (await begin(accounts)).finish('deny')).toMatchObject(failed(/"error":"access_denied"/));
  });

  test('it refuses a signed response that was changed', async () => {
    const withOtherCode = (parameters) => {
      const [header, , signature] = parameters.get('response').split('.');
      const claims = JSON.stringify({ ...decodeJwt(parameters.get('response')), code: 'other' });
      parameters.set('response', [header, Buffer.from(claims).toString('base64url'), signature].join('.'));
    };
    expect(await (await begin(accounts)).finish('approve', withOtherCode)).toMatchObject(failed(/Invalid signature/));
  });

  test('it refuses a response that is not signed', async () => {
    const unwrapped = (parameters) => {
      const { code, state, iss } = decodeJwt(parameters.get('response'));
      parameters.delete('response');
      for (const [name, value] of Object.entries({ code, state, iss })) parameters.set(name, value);
    };
    const run = await begin(accounts);
    expect(await run.finish('approve', unwrapped)).toMatchObject(failed(/Missing JWT-secured/));
  });
});

describe('under FAPI 2', () => {
  test('it registers, pushes a payment, and makes it with a DPoP-bound token', async () => {
    const run = await begin(payment);
    expect(run.registered).toMatchObject({ fapi_profile: 'fapi2', dpop_bound_access_tokens: true });
    expect(Object.keys(run.sent).sort()).toEqual(['client_id', 'request_uri']);
    expect(run.consent.html).toMatch(/12\.50.*Example Shop/s);
    expect(await run.finish('approve')).toMatchObject(succeeded);

    const instructedAmount = { amount: '12.50', currency: 'EUR' };
    const detail = { type: 'payment_initiation', instructedAmount, creditorName: 'Example Shop' };
    expect(run.json('Approved')).toEqual([detail]);
    expect(run.json('Receipt')).toMatchObject({ status: 'executed', ...instructedAmount, balance: '9987.50' });
  });

  test.each([
    ['iss', /not from this bank/],
    ['state', /not for our request/],
  ])('it refuses a response with another %s', async (name, reason) => {
    // Each one-time code works once.
    const run = await begin(payment, await bank.newCustomer());
    const edit = (parameters) => parameters.set(name, 'https://other.example');
    expect(await run.finish('approve', edit)).toMatchObject(failed(reason));
  });
});
