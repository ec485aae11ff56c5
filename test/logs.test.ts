import { X509Certificate } from 'node:crypto';
import { test } from 'vitest';
import { bank, sha256 } from './support/bank.ts';
import { newClient } from './support/client.ts';

const client = await newClient();
const { access_token } = await client.tokens(await bank.newCustomer());
const thief = bank.clients[1];
const certificate = sha256(new X509Certificate(thief.cert).raw);

const forged = { client_assertion: await client.assertion({}, { keys: thief }) };
await client.clientCredentials(forged, { identity: thief });
await client.call(access_token, { identity: thief });
await bank.newBrowser().open(await client.byValueUrl({}, { keys: thief }));

test.each([
  ['a released code', 'resume', { status: 303 }],
  ['a forged assertion', 'token', { status: 401, error: 'invalid_client', certificate }],
  ['a stolen token', 'accounts', { status: 401, error: 'invalid_token', certificate }],
  ['a forged request', 'authorize', { status: 400, error: 'invalid_request_object' }],
])('the line for %s names the client and the caller', (_name, endpoint, facts) =>
  bank.expectLogged(endpoint, { ...facts, client_id: client.id, source_ip: '127.0.0.1' }),
);
