import { CompactEncrypt, createLocalJWKSet, decodeProtectedHeader, importJWK, jwtVerify } from 'jose';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startAwsEndpoint } from '../../../local/aws/aws-endpoint.ts';
import { withEachUsable } from '../../../shared/aws/generations.ts';
import { kidOf } from '../../../shared/aws/public-key.ts';
import { now, bank as sharedBank } from '../../support/bank.ts';
import { assertionType, newClient } from '../../support/client.ts';
import { readJson } from '../../support/files.ts';
import { functionAlone } from '../../support/invoke.ts';
import { sharedDynamoDb } from '../../support/shared-table.ts';
import { startFrom, startTenant } from '../../support/tenants.ts';

const signers = (jwks) => jwks.keys.filter(({ use }) => use === 'sig').map(({ kid }) => kid);
const encrypting = { request_object_encryption_alg: 'RSA-OAEP-256', authorization_signed_response_alg: 'ES256' };

async function encryptedRequest(client, jwks, namesKey) {
  const offered = jwks.keys.find(({ use }) => use === 'enc');
  return new CompactEncrypt(Buffer.from(await client.requestObject({ response_type: 'code', response_mode: 'jwt' })))
    .setProtectedHeader({ alg: 'RSA-OAEP-256', enc: 'A256GCM', kid: namesKey ? offered.kid : undefined })
    .encrypt(await importJWK(offered));
}

test('through publish, switch and retire, a client whose key set is one deployment old sees no failure', async () => {
  const login = { type: 'external', url: 'https://login.example' };
  // It has the shared stack's keys as its first generation.
  const first = sharedBank.jwks;
  let bank = await startTenant({ login, keys: { published: [1, 2], signing: 1 } });
  onTestFinished(() => bank.stop());
  const client = await newClient(encrypting, { bank });
  const refreshTokens = [];

  async function push(cached, namesKey) {
    const { status, body } = await client.post('/par', { request: await encryptedRequest(client, cached, namesKey) });
    expect(status, JSON.stringify(body)).toBe(201);
    return client.authorizeUrl({ request_uri: body.request_uri });
  }

  /** A whole flow with `cached` for the bank's keys. Returns the ids of those that signed. */
  async function flow(cached) {
    const verified = async (jwt) => (await jwtVerify(jwt, createLocalJWKSet(cached), { issuer: bank.issuer })).payload;
    await push(cached, false);
    const browser = bank.newBrowser();
    const id = new URL((await browser.open(await push(cached, true))).location).searchParams.get('interaction');
    const approval = {
      subject: 'carol',
      acr: bank.metadata.acr_values_supported[0],
      auth_time: now(),
      scopes: ['openid'],
    };
    const { location } = await browser.open(await bank.adminClient.approve(id, approval));
    const response = new URL(location).searchParams.get('response');
    const { id_token, refresh_token } = (await client.redeem((await verified(response)).code)).body;
    expect((await verified(id_token)).sub).toBe('carol');
    refreshTokens.push(refresh_token);
    expect((await client.refresh(refreshTokens[0])).status).toBe(200);
    return [id_token, response].map((jwt) => decodeProtectedHeader(jwt).kid);
  }

  /** Returns the key set from before. */
  async function deploy(keys) {
    const from = bank;
    await from.stop();
    bank = await startFrom({ from, parts: ['state', 'dynamodb'] }, { login, keys });
    client.bank = bank;
    return from.jwks;
  }

  expect(await flow(first)).toEqual(signers(first));

  const both = await deploy({ published: [1, 2], signing: 2 });
  const second = signers(both).slice(2);
  expect(await flow(both)).toEqual(second);
  await expect(flow(first), 'why the switch waits for the caches').rejects.toThrow('no applicable key');

  expect(await flow(await deploy({ published: [2], signing: 2 }))).toEqual(second);
  expect(signers(bank.jwks)).toEqual(second);
});

describe('while a deployment has changed the role and not yet the function', () => {
  const keyNamed = (name) => readJson(sharedBank.directory, 'state/kms/demo', `${name}.json`).value;
  const [signing, encryption] = ['PS256-1', 'encryption-1'].map(keyNamed);
  const others = [signing, encryption].map((key) => ({ ...key, arn: `${key.arn}-2` }));
  const generations = (...keys) => keys.map(({ arn }, index) => ({ generation: index + 1, alg: 'PS256', arn }));
  const deployment = {
    signingKeys: generations(signing, others[0]),
    encryptionKeys: generations(encryption, others[1]),
  };

  /** A function that lists both generations. Its role has the keys in `resources`, which can still change. */
  async function started(name, resources) {
    const aws = await startAwsEndpoint(sharedDynamoDb, [signing, encryption, ...others]);
    const { tableArn } = readJson(sharedBank.directory, 'deployment.json');
    const role = aws.assumeRole([
      ...['GetPublicKey', 'Decrypt'].map((action) => ({ action: `kms:${action}`, resources })),
      ...['GetItem', 'PutItem', 'UpdateItem'].map((action) => ({
        action: `dynamodb:${action}`,
        resources: [tableArn],
      })),
    ]);
    const { call, stop } = functionAlone(name, { deployment, role });
    onTestFinished(() => Promise.all([stop(), aws.close()]));
    return call;
  }

  test('the key set has the keys that work, and the rest as soon as they do', async () => {
    const resources = [encryption.arn, others[0].arn];
    const jwks = await started('jwks', resources);
    expect((await jwks({ apiId: 'issuer' })).status, 'without the signing generation').toBe(500);
    resources.splice(1, 1, signing.arn);
    expect(signers(await jwks({ apiId: 'issuer' }))).toEqual([signers(sharedBank.jwks)[0]]);
    resources.push(others[0].arn);
    expect(signers(await jwks({ apiId: 'issuer' }))).toHaveLength(2);
  });

  test('a key that fails in any other way is not left out', async () => {
    const failing = () => Promise.reject(new Error('KMS is down'));
    await expect(withEachUsable({ keys: { signing: 1 } }, [{ generation: 2 }], failing)).rejects.toThrow('KMS is down');
  });

  test('a request that names a key is tried with no other', async () => {
    const client = await newClient(encrypting);
    const keys = sharedBank.jwks.keys.map((key) => ({ ...key, kid: kidOf(deployment.encryptionKeys[1]) }));
    const request = await encryptedRequest(client, { keys }, true);
    const form = { request, client_assertion_type: assertionType, client_assertion: await client.assertion() };
    const par = await started('par', [encryption.arn]);
    expect((await par({ apiId: 'issuer', method: 'POST', form })).error_description).toMatch(/does not decrypt/);
  });

  test('a request that names no key is still decrypted', async () => {
    const client = await newClient(encrypting);
    const request = await encryptedRequest(client, sharedBank.jwks, false);
    const form = { request, client_assertion_type: assertionType, client_assertion: await client.assertion() };
    expect((await (await started('par', [encryption.arn]))({ apiId: 'issuer', method: 'POST', form })).status).toBe(
      201,
    );
  });
});
