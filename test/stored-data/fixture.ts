// Items as an earlier version wrote them, read by today's bundles, whose clock is set back to that moment.

import { PutItemCommand } from '@aws-sdk/client-dynamodb';
import { afterAll } from 'vitest';
import { arnOf } from '../../local/aws/account.ts';
import { startAwsEndpoint } from '../../local/aws/aws-endpoint.ts';
import { localDynamoDbClient, startDynamoDb } from '../../local/aws/dynamodb.ts';
import { policyStatements } from '../../shared/deployment/access-policy.ts';
import { permissionsOf } from '../../shared/tenant/endpoints.ts';
import { bank } from '../support/bank.ts';
import { readJson, scratchPath } from '../support/files.ts';
import { functionAlone } from '../support/invoke.ts';
import { root } from '../support/processes.ts';

export const readFixture = (name) => readJson(root, 'test/stored-data', `${name}.json`);

export const kindsIn = ({ items }) => [...new Set(items.map(({ pk }) => pk.S.split('#')[0]))].sort();

/** Loads the items into a table of their own. `rates` are the limits of single functions. */
export async function serve(stored, rates = {}) {
  const tableName = 'stored';
  const dynamoDb = await startDynamoDb(scratchPath(), [tableName]);
  const table = localDynamoDbClient(dynamoDb);
  for (const Item of stored.items) await table.send(new PutItemCommand({ TableName: tableName, Item }));
  const signingKey = readJson(bank.directory, 'state/kms/demo/PS256-1.json').value;
  const aws = await startAwsEndpoint(dynamoDb.handle, [signingKey, stored.secretsKey]);
  const deployment = {
    tableName,
    tableArn: arnOf('dynamodb', `table/${tableName}`),
    signingKeys: [{ generation: 1, alg: 'PS256', arn: signingKey.arn }],
    encryptionKeys: [{ generation: 1, arn: 'unused' }],
    secretsKeyArn: stored.secretsKey.arn,
  };
  const clock = `--import data:text/javascript,Date.now=()=>${stored.time * 1000}`;
  // Only the role of a tenant with the external login may list a grant under a consent id.
  const policy = { ...readJson(bank.directory, 'settings.json'), ...stored.settings, login: { type: 'external' } };
  const running = new Map();
  afterAll(async () => {
    await Promise.all([...running.values()].map(({ stop }) => stop()));
    await aws.close();
    await dynamoDb.close();
  });

  function functionNamed(name) {
    // Today's demo settings, which a deployment would write anew, with the names and the CA of that time.
    const settings = { ...stored.settings, limits: { requestsPerMinute: rates[name] ?? 1000 } };
    const statements = policyStatements(permissionsOf(name, policy), deployment);
    const role = { ...aws.assumeRole(statements), NODE_OPTIONS: clock };
    if (!running.has(name)) running.set(name, functionAlone(name, { settings, deployment, role }));
    return running.get(name);
  }

  async function send(name, sent) {
    const {
      statusCode: status,
      headers,
      cookies,
      body = '',
    } = await functionNamed(name).raw({ apiId: 'issuer', ...sent });
    return { status, headers, cookies, text: body, ...(body.startsWith('{') && { body: JSON.parse(body) }) };
  }

  const admin = (name, sent) =>
    send(name, { apiId: 'admin', authorizer: { iam: { userArn: 'arn:someone' } }, ...sent });
  return { send, admin };
}
