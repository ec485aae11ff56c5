import { constants, createHash, createPublicKey, verify } from 'node:crypto';
import { DynamoDBClient, GetItemCommand, PutItemCommand, QueryCommand, ScanCommand } from '@aws-sdk/client-dynamodb';
import { DecryptCommand, EncryptCommand, KMSClient, SignCommand } from '@aws-sdk/client-kms';
import { afterAll, expect, test } from 'vitest';
import { arnOf } from '../../local/aws/account.ts';
import { startAwsEndpoint } from '../../local/aws/aws-endpoint.ts';
import { localDynamoDbClient } from '../../local/aws/dynamodb.ts';
import { createKey } from '../../local/aws/kms-keys.ts';
import { policyStatements } from '../../shared/deployment/access-policy.ts';
import { permissionsOf } from '../../shared/tenant/endpoints.ts';
import { bank } from '../support/bank.ts';
import { readJson } from '../support/files.ts';
import { sharedDynamoDb } from '../support/shared-table.ts';

const [rsa, ec, secret] = await Promise.all(
  ['RSA_2048', 'ECC_NIST_P256', 'SYMMETRIC_DEFAULT'].map((spec) => createKey(spec)),
);
const TableName = bank.access.dynamodb.table;
const aws = await startAwsEndpoint(sharedDynamoDb, [rsa, ec, secret]);
afterAll(() => aws.close());

function clientsOf(name) {
  const arns = {
    tableArn: arnOf('dynamodb', `table/${TableName}`),
    signingKeys: [rsa, ec],
    encryptionKeys: [],
    secretsKeyArn: secret.arn,
  };
  const env = aws.assumeRole(policyStatements(permissionsOf(name, readJson(bank.directory, 'settings.json')), arns));
  const credentials = { accessKeyId: env.AWS_ACCESS_KEY_ID, secretAccessKey: env.AWS_SECRET_ACCESS_KEY };
  const options = { endpoint: env.AWS_ENDPOINT_URL_KMS, region: env.AWS_REGION, credentials };
  return { dynamoDb: new DynamoDBClient(options), kms: new KMSClient(options) };
}

const token = clientsOf('token');
const keyOf = (pk) => ({ pk: { S: pk }, sk: { S: '-' } });
const digest = (text) => createHash('sha256').update(text).digest();
const signing = { KeyId: rsa.arn, SigningAlgorithm: 'RSASSA_PSS_SHA_256', MessageType: 'DIGEST', Message: digest('') };

test("a function's role allows its own calls and no others", async () => {
  const { Item } = await token.dynamoDb.send(
    new GetItemCommand({ TableName, Key: keyOf('client#demo-private-key-jwt') }),
  );
  expect(Item).toHaveProperty('data');
  for (const call of [
    () => token.dynamoDb.send(new GetItemCommand({ TableName, Key: keyOf('user#x') })),
    () => token.dynamoDb.send(new GetItemCommand({ TableName: 'ledger.demo', Key: keyOf('client#x') })),
    () => token.dynamoDb.send(new PutItemCommand({ TableName, Item: keyOf('client#x') })),
    () => token.dynamoDb.send(new ScanCommand({ TableName })),
    () =>
      clientsOf('connected-apps').dynamoDb.send(
        new QueryCommand({
          TableName,
          KeyConditionExpression: 'pk = :pk',
          ExpressionAttributeValues: { ':pk': { S: 'user#x' } },
        }),
      ),
    () => clientsOf('par').kms.send(new SignCommand(signing)),
  ]) {
    await expect(call()).rejects.toMatchObject({ name: 'AccessDeniedException' });
  }
});

test.each([
  ['RSASSA_PSS_SHA_256', rsa, { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 }],
  ['ECDSA_SHA_256', ec, { dsaEncoding: 'der' }],
])('%s signatures of digests verify with OpenSSL', async (SigningAlgorithm, { arn, material }, options) => {
  for (let count = 0; count < 50; count++) {
    const command = new SignCommand({ ...signing, KeyId: arn, SigningAlgorithm, Message: digest(`${count}`) });
    const { Signature } = await token.kms.send(command);
    expect(verify('sha256', Buffer.from(`${count}`), { key: createPublicKey(material), ...options }, Signature)).toBe(
      true,
    );
  }
});

test.each([
  ['a raw message over 4,096 bytes', { MessageType: 'RAW', Message: Buffer.alloc(4097) }, 'ValidationException'],
  ['a digest of the wrong length', { Message: Buffer.alloc(20) }, 'ValidationException'],
  ["another key type's algorithm", { SigningAlgorithm: 'ECDSA_SHA_256' }, 'InvalidKeyUsageException'],
])('KMS refuses %s', async (_name, changes, name) => {
  await expect(token.kms.send(new SignCommand({ ...signing, ...changes }))).rejects.toMatchObject({ name });
});

test('a secret opens only in its own context', async () => {
  const within = (owner) => ({ KeyId: secret.arn, EncryptionContext: { owner } });
  const encrypt = new EncryptCommand({ ...within('a'), Plaintext: Buffer.from('seed') });
  const { CiphertextBlob } = await clientsOf('admin-users').kms.send(encrypt);
  const decrypt = (owner) => clientsOf('sign-in').kms.send(new DecryptCommand({ ...within(owner), CiphertextBlob }));
  expect(Buffer.from((await decrypt('a')).Plaintext).toString()).toBe('seed');
  await expect(decrypt('b')).rejects.toMatchObject({ name: 'InvalidCiphertextException' });
});

test('the table is closed to other programs and to web pages', async () => {
  const { endpoint } = bank.access.dynamodb;
  const scan = localDynamoDbClient({ endpoint, accessKeyId: 'OTHER' }).send(new ScanCommand({ TableName }));
  await expect(scan).rejects.toMatchObject({ $metadata: { httpStatusCode: 403 } });
  const preflight = await bank.send(endpoint, { method: 'OPTIONS', headers: { origin: 'https://site.example' } });
  expect([preflight.status, preflight.headers.has('access-control-allow-origin')]).toEqual([403, false]);
});
