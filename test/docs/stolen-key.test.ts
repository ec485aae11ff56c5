// Follows the runbook in docs/operations.md, command by command, at a tenant whose functions cache their clients.

import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { generateEcKeys } from '../../local/certificates.ts';
import { newKeySets } from '../../local/client-keys.ts';
import { certificate } from '../support/certificates.ts';
import { runCli } from '../support/cli.ts';
import { Client, newClient } from '../support/client.ts';
import { expectError } from '../support/expectations.ts';
import { scratchPath } from '../support/files.ts';
import { blocksOf, readPage } from '../support/manual.ts';
import { startTenant } from '../support/tenants.ts';

const bank = await startTenant({ lifetimes: { clientCache: 30 } });
afterAll(bank.stop);
const directory = scratchPath();
mkdirSync(directory);
const file = (name) => join(directory, name);
const blocks = blocksOf(readPage('operations.md')).filter(
  ({ heading }) => heading === "A third party's key was stolen",
);

/** Runs the runbook's next block, and returns what it printed. */
async function nextStep() {
  let printed = '';
  for (const line of blocks.shift().code.trim().split('\n')) {
    const [command, target] = line.split(' > ');
    const [program, ...words] = command.trim().split(' ');
    const args = words.map((word) => (/\.(pem|json)$/.test(word) ? file(word) : word));
    const { code, stdout, stderr } = await runCli(...args, '--local', bank.directory);
    expect([program, code], stderr).toEqual(['fapi-serverless', 0]);
    if (target) writeFileSync(file(target), stdout);
    printed += stdout + stderr;
  }
  return printed;
}

async function newKeys() {
  const { jwks, privateJwks } = await newKeySets(['ES256']);
  return { ...(await certificate({ keys: await generateEcKeys() })), privateJwks, metadata: { jwks } };
}

test("the runbook for a stolen key shuts the thief out, and lets the key's owner back in", async () => {
  const [stolen, fresh, customer] = [await newKeys(), await newKeys(), await bank.newCustomer()];
  const thief = await newClient({ client_id: 'acme-pay' }, { bank, keys: stolen });
  const sibling = await newClient({}, { bank, keys: stolen });
  const { access_token, refresh_token } = await thief.tokens(customer);
  expect((await thief.call(access_token)).status).toBe(200);
  writeFileSync(file('stolen-certificate.pem'), stolen.cert);
  writeFileSync(file('stolen-signing-key.json'), JSON.stringify(stolen.metadata.jwks.keys[0]));

  await nextStep();
  expectError(await thief.call(access_token), 401, 'invalid_token', /revoked/);
  expectError(await thief.refresh(refresh_token), 401, 'invalid_client', /disabled/);
  expect((await sibling.clientCredentials()).status).toBe(200);

  await nextStep();
  expectError(await sibling.clientCredentials(), 401, 'invalid_client', /has a key that is blocked/);
  expectError(await sibling.clientCredentials({}, { identity: fresh }), 401, 'invalid_client', /blocked or revoked/);

  expect(await nextStep()).toMatch(new RegExp(`active +${customer.subject} +acme-pay`));
  await nextStep();

  await nextStep();
  const saved = JSON.parse(readFileSync(file('acme.json'), 'utf8'));
  writeFileSync(file('acme.json'), JSON.stringify({ ...saved, jwks: fresh.metadata.jwks }));
  expect(await nextStep()).toContain('stays disabled');
  const owner = new Client(bank, thief.metadata, fresh);
  expectError(await owner.clientCredentials(), 401, 'invalid_client', /disabled/);

  await nextStep();
  expect(blocks).toEqual([]);
  // Pushed, since the authorization endpoint still has the old keys in its cache.
  const { code } = (await owner.approveAt(await owner.pushedUrl(), customer)).parameters;
  expect((await owner.call((await owner.redeem(code)).body.access_token)).status).toBe(200);
  expectError(await owner.refresh(refresh_token), 400, 'invalid_grant', /revoked/);
  expectError(await thief.call(access_token), 401, 'invalid_token', /revoked/);
  expectError(await thief.clientCredentials(), 401, 'invalid_client', /has a key that is blocked/);
});
