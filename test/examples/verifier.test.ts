// The two example services, each set up as docs/verifier.md says.

import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:http2';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { listen } from '../../local/listener.ts';
import { bank, sha256 } from '../support/bank.ts';
import { runCli } from '../support/cli.ts';
import { fapi2, newClient, withDpop } from '../support/client.ts';
import { expectError } from '../support/expectations.ts';
import { readJson, scratchFile, scratchPath } from '../support/files.ts';
import { blocksOf, readPage } from '../support/manual.ts';
import { root, startServer } from '../support/processes.ts';
import { sendExactly, serverIdentity } from '../support/verifying.ts';

const customer = await bank.newCustomer();
const [client, prover] = [await newClient(), await newClient({ ...fapi2, ...withDpop })];
const [token, dpopToken] = [(await client.tokens(customer)).access_token, (await prover.tokens(customer)).access_token];
const authorization = `Bearer ${token}`;
const folder = scratchPath();
await runCli('clients', 'new', `api-${randomUUID()}`, '--local', bank.directory, '--out', folder);

async function startExample(name, changes) {
  const metadata = { ...readJson(folder, 'client.json'), client_id: randomUUID(), resource_server: true, ...changes };
  await runCli('clients', 'put', scratchFile(metadata), '--local', bank.directory);
  const { port, close } = await listen(createServer(), 0);
  await close();
  const origin = `https://localhost:${port}`;
  const { child, output, ended } = startServer([`examples/${name}-api.mjs`], {
    ISSUER: bank.issuer,
    ISSUER_CA: join(bank.directory, 'ca.pem'),
    ORIGIN: origin,
    CLIENT_ID: metadata.client_id,
    CLIENT_DIR: folder,
    SERVER_CERT: scratchFile(serverIdentity.cert),
    SERVER_KEY: scratchFile(serverIdentity.key),
  });
  afterAll(() => child.kill() && ended);
  const failure = await Promise.race([once(child.stdout, 'data').then(() => undefined), ended]);
  if (failure) throw new Error(`The example did not start: ${failure.stderr}`);
  return { origin, output };
}

const [express, fastify] = await Promise.all([
  startExample('express'),
  startExample('fastify', { token_endpoint_auth_method: 'private_key_jwt', tls_client_auth_subject_dn: undefined }),
]);

describe.each([
  ['Express', express],
  ['Fastify', fastify],
])('the example for %s', (_name, { origin, output }) => {
  const url = `${origin}/v1/accounts`;

  test("gives the customer's accounts for a token with its certificate, and logs that", async () => {
    const { status, headers, body } = await client.call(token, { url, headers: { 'x-fapi-interaction-id': 'the-id' } });
    expect([status, body.accounts[0].id]).toEqual([200, `${customer.subject}-current`]);
    expect(Object.fromEntries(headers)).toMatchObject({
      'content-type': 'application/json; charset=utf-8',
      'cache-control': 'no-store',
      'x-fapi-interaction-id': 'the-id',
    });
    await expect.poll(() => output.stdout).toContain('"outcome":"allowed","interaction_id":"the-id"');
  });

  test('refuses it with another certificate, or none', async () => {
    for (const identity of [bank.clients[1], undefined]) {
      const answer = await client.call(token, { url, identity });
      expectError(answer, 401, 'invalid_token', `Present the certificate .* at ${origin}`);
      expect(answer.headers.get('www-authenticate')).toMatch(/^Bearer error="invalid_token"/);
    }
  });

  test('takes a proof for the whole path once, without a certificate', async () => {
    const dpop = prover.dpopKey.proof({ htm: 'GET', htu: url, ath: sha256(dpopToken) });
    const send = () => prover.call(dpopToken, { url, identity: undefined, headers: { dpop } });
    expect((await send()).status).toBe(200);
    expectError(await send(), 401, 'invalid_dpop_proof', /used before/);
  });

  test('refuses a second Authorization header', async () => {
    const headers = { authorization: [authorization, 'Bearer other'] };
    expectError(await sendExactly(url, { identity: client.keys, headers }), 400, 'invalid_request', /exactly one/);
  });

  test('gives a token without a customer the products, and no accounts', async () => {
    const own = (await client.clientCredentials({ scope: 'accounts' })).body.access_token;
    expect((await client.call(own, { url: `${origin}/v1/products` })).body).toEqual({
      products: ['current', 'savings'],
    });
    expectError(await client.call(own, { url }), 403, 'insufficient_scope', /a customer granted/);
  });
});

test('the example for Fastify checks the certificate, and every header, over HTTP/2', async () => {
  async function statusWith({ cert, key }, headers) {
    const session = connect(fastify.origin, { ca: bank.ca.cert, cert, key });
    const [answer] = await once(session.request({ ':path': '/v1/accounts', ...headers }).resume(), 'response');
    session.destroy();
    return answer[':status'];
  }
  const proof = () =>
    prover.dpopKey.proof({ htm: 'GET', htu: `${fastify.origin}/v1/accounts`, ath: sha256(dpopToken) });
  expect([
    await statusWith(client.keys, { authorization }),
    await statusWith(bank.clients[1], { authorization }),
    await statusWith({}, { authorization: `DPoP ${dpopToken}`, dpop: proof() }),
    await statusWith({}, { authorization: `DPoP ${dpopToken}`, dpop: [proof(), proof()] }),
  ]).toEqual([200, 401, 200, 401]);
});

test("the manual's code is from the examples", () => {
  const [ofExpress, , ofFastify] = blocksOf(readPage('verifier.md')).filter(({ language }) => language === 'js');
  expect(readFileSync(join(root, 'examples/express-api.mjs'), 'utf8')).toContain(ofExpress.code);
  expect(readFileSync(join(root, 'examples/fastify-api.mjs'), 'utf8')).toContain(ofFastify.code);
});
