import { createHash, randomUUID, scryptSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { GetItemCommand, PutItemCommand } from '@aws-sdk/client-dynamodb';
import { adminClient } from 'fapi-serverless/admin';
import { createLocalJWKSet, jwtVerify } from 'jose';
import { expect, inject } from 'vitest';
import { localDynamoDbClient } from '../../local/aws/dynamodb.ts';
import { callKms } from '../../local/aws/kms.ts';
import { Browser } from '../../local/demo/browser.ts';
import { newUser } from '../../local/demo/users.ts';
import { tlsFetch } from '../../local/tls-fetch.ts';
import { signedCall } from '../../sdk/admin-call.ts';
import { readJson } from './files.ts';
import { textFetch } from './https.ts';
import { keepSecrets } from './secrets.ts';

export const now = () => Math.floor(Date.now() / 1000);
export const halfHash = (value) => createHash('sha256').update(value).digest().subarray(0, 16).toString('base64url');
export const sha256 = (value) => createHash('sha256').update(value).digest('base64url');

/** One pool of connections for each certificate. */
function perIdentity(connect, ca) {
  const fetches = new Map();
  return (identity) => {
    if (!fetches.has(identity?.cert)) fetches.set(identity?.cert, connect(ca, identity));
    return (url, init) => {
      keepSecrets(url, init);
      return fetches.get(identity?.cert)(url, init);
    };
  };
}

/** A running stack, as its operator and its callers see it. */
export async function connectBank(directory) {
  const demo = readJson(directory, 'demo.json');
  const access = readJson(directory, 'admin.json');
  const [fetchWith, requestWith] = [tlsFetch, textFetch].map((connect) => perIdentity(connect, demo.ca.cert));

  async function send(url, { identity, ...init } = {}) {
    const response = await requestWith(identity)(url, init);
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.startsWith('application/json');
    return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
  }

  const metadata = (await send(`${demo.issuer}/.well-known/openid-configuration`)).body;
  const jwks = (await send(metadata.jwks_uri)).body;
  const dynamoDb = localDynamoDbClient(access.dynamodb);
  const TableName = access.dynamodb.table;

  const adminFetch = textFetch(access.ca);

  function admin(method, path, body) {
    keepSecrets(access.url + path, { body });
    return signedCall({ ...access, fetch: adminFetch }, method, path, body);
  }

  async function item(pk, sk = '-') {
    return (await dynamoDb.send(new GetItemCommand({ TableName, Key: { pk: { S: pk }, sk: { S: sk } } }))).Item;
  }

  const log = (name) => readFileSync(join(directory, 'logs', `${name}.log`), 'utf8');
  const putItem = (Item) => dynamoDb.send(new PutItemCommand({ TableName, Item }));

  async function rewrite(pk, reviver) {
    const stored = await item(pk);
    await putItem({ ...stored, data: { S: JSON.stringify(JSON.parse(stored.data.S, reviver)) } });
  }

  return {
    ...demo,
    statementSigner: demo.directory,
    directory,
    access,
    metadata,
    jwks,
    mtlsOrigin: new URL(demo.accountsUrl).origin,
    fetchWith,
    send,
    admin,
    adminClient: adminClient({ ...access, fetch: fetchWith() }),
    dynamoDb,
    item,
    putItem,
    rewrite,
    newBrowser: () => new Browser(requestWith()),
    verify: (jwt, audience) => jwtVerify(jwt, createLocalJWKSet(jwks), { issuer: demo.issuer, audience }),
    log,

    /** A function's output reaches its file a moment after its reply. */
    async expectLogged(name, facts) {
      const lines = () => log(name).trim().split('\n').map(JSON.parse);
      await expect.poll(lines, { timeout: 30_000 }).toContainEqual(expect.objectContaining(facts));
    },

    /** Stored directly and with a cheap hash, since hundreds of hashes at the real cost would take a minute. */
    async newCustomer(claims) {
      const user = { ...newUser(`customer-${randomUUID()}`), subject: randomUUID() };
      const { username, subject } = user;
      const scrypt = { N: 16, r: 8, p: 1 };
      const password = {
        scrypt,
        salt: 'salt',
        key: scryptSync(user.password, 'salt', 32, scrypt).toString('base64url'),
      };
      const key = readJson(directory, 'state/kms/demo/secrets.json').value;
      const { CiphertextBlob: encrypted_totp_secret } = callKms([key], 'Encrypt', {
        KeyId: key.arn,
        EncryptionContext: { owner: sha256(username) },
        Plaintext: btoa(user.totpSecret),
      });
      const data = JSON.stringify({ username, subject, password, encrypted_totp_secret, claims });
      await putItem({ pk: { S: `user#${sha256(username)}` }, sk: { S: '-' }, v: { N: '1' }, data: { S: data } });
      return user;
    },

    /** Lets time pass for one stored item, by moving every expiry in it back. */
    age: (pk, seconds) => rewrite(pk, (name, value) => (name === 'expires_at' ? value - seconds : value)),
  };
}

export const bank = await connectBank(join(inject('scratch'), 'stack'));
