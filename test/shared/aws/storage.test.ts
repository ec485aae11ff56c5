import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { paginateScan } from '@aws-sdk/client-dynamodb';
import { expect, test } from 'vitest';
import { formOf } from '../../../local/demo/browser.ts';
import { newUser } from '../../../local/demo/users.ts';
import { bank, sha256 } from '../../support/bank.ts';
import { newClient, signIn, verifier } from '../../support/client.ts';
import { expectError } from '../../support/expectations.ts';

const client = await newClient();
const customer = newUser(`stored-${client.id}`);
const { totpSecret: totp_secret, ...user } = customer;
customer.subject = (await bank.admin('POST', '/users', { ...user, totp_secret })).body.subject;

const browser = bank.newBrowser();
const authorizeUrl = await client.pushedUrl({ scope: 'openid accounts payments' });
const consent = await signIn(browser, await browser.open(authorizeUrl), customer);
const [cookie] = browser.cookies.values();
const { action, fields } = formOf(consent, 'approve');
const resumeUrl = new URL((await browser.request(action, fields)).location);
const { code } = (await client.responseIn(await browser.open(resumeUrl.href))).parameters;
const client_assertion = await client.assertion({ jti: 'stored-jti' });
const tokens = (await client.redeem(code, { client_assertion })).body;
const requestUri = new URL(authorizeUrl).searchParams.get('request_uri');
const grantId = code.split('.')[1];

const secrets = [
  ...[code, tokens.access_token, tokens.refresh_token, requestUri, client_assertion].map((each) => each.slice(-43)),
  ...resumeUrl.searchParams.values(),
  cookie,
  verifier,
  customer.password,
  customer.totpSecret,
];

test('the table holds no code, token, handle or password', async () => {
  let stored = '';
  for await (const { Items } of paginateScan({ client: bank.dynamoDb }, { TableName: bank.access.dynamodb.table })) {
    stored += JSON.stringify(Items);
  }
  expect(stored).toContain(sha256(tokens.access_token));
  expect(secrets.filter((secret) => stored.includes(secret))).toEqual([]);
});

test('nor do the logs, even for a token sent in the query', async () => {
  const headers = { 'x-fapi-interaction-id': client.id };
  await client.call(tokens.access_token, { url: `${bank.accountsUrl}?access_token=${tokens.access_token}`, headers });
  await bank.expectLogged('accounts', { interaction_id: client.id });
  const logs = readdirSync(join(bank.directory, 'logs')).map((file) => bank.log(file.replace('.log', '')));
  expect(bank.log('token')).toContain(client.id);
  expect(secrets.filter((secret) => logs.join().includes(secret))).toEqual([]);
});

test.each([
  ['request URI', `request#${sha256(requestUri)}`],
  ['interaction', `interaction#${sha256(resumeUrl.searchParams.get('id'))}`],
  ['spent code', `grant#${grantId}`],
  ['access token', `access#${sha256(tokens.access_token)}`],
  ['refresh token', `refresh#${sha256(tokens.refresh_token)}`],
])('a stored %s has a format version, and a TTL a day past its last use', async (_name, pk) => {
  const { v, ttl, data } = await bank.item(pk);
  expect(v).toEqual({ N: '1' });
  expect(Number(ttl.N)).toBe(JSON.parse(data.S).expires_at + 86_400);
});

test('a jti is remembered past its exp, and an unredeemed code not for as long as a grant', async () => {
  const { exp } = JSON.parse(Buffer.from(client_assertion.split('.')[1], 'base64url'));
  const spent = await bank.item(`assertion#${sha256(JSON.stringify([client.id, 'stored-jti']))}`);
  expect(Number(spent.ttl.N)).toBe(exp + 86_400);
  const { ttl, data } = await bank.item(`grant#${(await client.code(customer)).split('.')[1]}`);
  expect(Number(ttl.N)).toBe(JSON.parse(data.S).code.expires_at + 86_400);
});

test('a grant is listed under its customer', async () => {
  expect(await bank.item(`customer#${sha256(customer.subject)}`, grantId)).toHaveProperty('ttl');
});

test('an item from a later version opens nothing', async () => {
  const token = (await client.refresh(tokens.refresh_token)).body.access_token;
  await bank.putItem({ ...(await bank.item(`access#${sha256(token)}`)), v: { N: '2' } });
  expectError(await client.call(token), 500, 'server_error', /quote the x-fapi-interaction-id/);
});
