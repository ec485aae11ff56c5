// The built bundles under conditions that the local stack never makes: miswired routes, exact races, and AWS at fault.

import { createServer } from 'node:http';
import { request } from 'undici';
import { describe, expect, onTestFinished, test } from 'vitest';
import { listen, readBody } from '../../local/listener.ts';
import { endpointNames } from '../../shared/tenant/endpoints.ts';
import { bank } from '../support/bank.ts';
import { assertionType, newClient, redirectUri, verifier } from '../support/client.ts';
import { readJson } from '../support/files.ts';
import { bundles, invoke } from '../support/invoke.ts';
import { invited } from '../support/registrant.ts';

const client = await newClient();
const customer = await bank.newCustomer();

async function exchange(code, surroundings, apiId = 'mtls') {
  const form = {
    grant_type: 'authorization_code',
    code,
    redirect_uri: redirectUri,
    code_verifier: verifier,
    client_assertion_type: assertionType,
    client_assertion: await client.assertion(),
  };
  return invoke('token', { apiId, method: 'POST', cert: client.keys.cert, form }, surroundings);
}

const plainCode = () => client.code(customer, { scope: 'accounts', response_type: 'code', response_mode: 'jwt' });

async function standIn(answer) {
  const server = createServer(async (call, response) => {
    const [status, body] = await answer(call.headers, await readBody(call, 2 ** 20));
    response.writeHead(status, { 'content-type': 'application/x-amz-json-1.0' }).end(body);
  });
  const { port, close } = await listen(server, 0);
  onTestFinished(close);
  return `http://127.0.0.1:${port}`;
}

async function forward(headers, body) {
  const response = await request(bank.access.dynamodb.endpoint, { method: 'POST', headers, body });
  return [response.statusCode, await response.body.text()];
}

describe('a miswired route opens nothing', () => {
  const authorizer = { iam: { userArn: 'arn:aws:iam::000000000000:user/someone' } };

  test.each([
    ['on its own API, under IAM', { apiId: 'admin', authorizer }, 200],
    ['without an authorizer', { apiId: 'admin' }, 403],
    ['on a public API', { apiId: 'issuer', authorizer }, 404],
    ['on an unknown API', { apiId: 'other', authorizer }, 404],
  ])('the admin function %s', async (_name, sent, status) => {
    expect((await invoke('admin-clients', sent)).status).toBe(status);
  });

  test.each([
    ['admin-users', 'PUT'],
    ['admin-initial-tokens', 'POST'],
    ['admin-sandbox', 'GET'],
    ['admin-grants', 'GET'],
    ['admin-interactions', 'GET'],
  ])('%s without an authorizer', async (name, method) => {
    expect((await invoke(name, { apiId: 'admin', method })).status).toBe(403);
  });

  test('a certificate counts on the mTLS host alone', async () => {
    const code = await plainCode();
    expect(await exchange(code, {}, 'issuer')).toMatchObject({ status: 400, error: 'invalid_request' });
    expect((await exchange(code)).status).toBe(200);
  });
});

test('an exchange that another overtakes at its last write gets no tokens, and revokes the winner', async () => {
  const code = await plainCode();
  let winner = null;
  const dynamodb = await standIn(async (headers, body) => {
    if (headers['x-amz-target'].endsWith('UpdateItem')) winner ??= await client.redeem(code);
    return forward(headers, body);
  });
  expect(await exchange(code, { dynamodb })).toMatchObject({ status: 400, error: 'invalid_grant' });
  expect(winner.status).toBe(200);
  expect((await client.call(winner.body.access_token)).status).toBe(401);
});

test.each([
  ['PUT', 'a'],
  ['DELETE', 'a'],
  ['PUT', 'no'],
])(
  "a client's %s that the bank's suspension overtakes does not undo it, with %s revision stored",
  async (method, article) => {
    const information = (await invited()).body;
    const { client_id, registration_access_token } = information;
    const { revision, ...unrevised } = await bank.item(`client#${client_id}`);
    if (article === 'no') await bank.putItem(unrevised);
    const stored = async () => (await bank.admin('GET', `/clients?client_id=${client_id}`)).body;
    const dynamodb = await standIn(async (headers, body) => {
      if (!headers['x-amz-target'].endsWith('GetItem'))
        await bank.admin('PUT', '/clients', { ...(await stored()), disabled: true });
      return forward(headers, body);
    });
    const headers = { 'content-type': 'application/json', authorization: `Bearer ${registration_access_token}` };
    const sent = { apiId: 'mtls', method, cert: client.keys.cert, headers, body: JSON.stringify(information) };
    expect(
      (
        await invoke(
          'registration',
          { ...sent, query: `client_id=${client_id}` },
          { dynamodb, settings: { lifetimes: { clientCache: 30 } } },
        )
      ).status,
    ).toBe(403);
    expect((await stored()).disabled).toBe(true);
  },
);

test('the grants to revoke are found by a strongly consistent query', async () => {
  const reads = [];
  const dynamodb = await standIn((headers, body) => {
    if (headers['x-amz-target'].endsWith('Query')) reads.push(JSON.parse(body).ConsistentRead);
    return forward(headers, body);
  });
  const authorizer = { iam: { userArn: 'arn:aws:iam::000000000000:user/someone' } };
  await invoke('admin-grants', { apiId: 'admin', authorizer, method: 'DELETE', query: 'subject=nobody' }, { dynamodb });
  expect(reads).toEqual([true]);
});

describe('when AWS is at fault', () => {
  const failure = (status, __type) => [status, JSON.stringify({ __type })];
  const unavailable = { status: 503, retryAfter: '1', error: 'temporarily_unavailable' };

  test.each([
    ['DynamoDB fails', 'dynamodb', failure(500, 'InternalServerError'), unavailable],
    ['KMS fails', 'kms', failure(500, 'KMSInternalException'), unavailable],
    ['KMS throttles', 'kms', failure(400, 'ThrottlingException'), unavailable],
    ['the key is disabled', 'kms', failure(400, 'DisabledException'), { status: 500, error: 'server_error' }],
  ])('and %s, the client is told, and its code is not burnt', async (_name, service, answer, expected) => {
    const code = await client.code(customer);
    expect(await exchange(code, { [service]: await standIn(() => answer) })).toMatchObject(expected);
    expect((await client.redeem(code)).status).toBe(200);
  });

  test('and the reply to each write is lost once, our own retry is not taken for a replay', async () => {
    const [applied, reads] = [new Set(), []];
    const dynamodb = await standIn(async (headers, body) => {
      const result = await forward(headers, body);
      const isRead = headers['x-amz-target'].endsWith('GetItem');
      if (isRead) reads.push(JSON.parse(body).ConsistentRead);
      if (isRead || applied.has(String(body))) return result;
      applied.add(String(body));
      return failure(500, 'InternalServerError');
    });
    const { access_token } = await exchange(await plainCode(), { dynamodb });
    expect(reads, 'every read is strongly consistent').toEqual(Array(5).fill(true));
    expect(applied.size, 'the jti, two tokens and the code').toBe(4);
    expect((await client.call(access_token)).status).toBe(200);
  });
});

test('no bundle holds local or demo code', () => {
  const { files } = readJson(bundles.functions.token, '../stamp.json');
  const sources = Object.keys(files);
  expect(sources).toEqual(expect.arrayContaining(endpointNames.map((name) => `functions/${name}.ts`)));
  expect([...new Set(sources.map((file) => file.split('/')[0]))].sort()).toEqual([
    'functions',
    'node_modules',
    'shared',
  ]);
});
