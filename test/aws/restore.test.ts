// "A lost or damaged table" of docs/recovery.md, with the emulator's backups and CloudWatch Logs.

import {
  CreateBackupCommand,
  DeleteTableCommand,
  DescribeContinuousBackupsCommand,
  DescribeTableCommand,
  DescribeTimeToLiveCommand,
  DynamoDBClient,
  RestoreTableFromBackupCommand,
  UpdateTableCommand,
} from '@aws-sdk/client-dynamodb';
import { expect, test } from 'vitest';
import { newClient } from '../support/client.ts';
import { sdkOptions } from './aws.ts';
import { withSecret } from './deployed-bank.ts';
import { newProject } from './project.ts';

const dynamoDb = new DynamoDBClient(sdkOptions);

async function settingsOf(TableName) {
  const { Table } = await dynamoDb.send(new DescribeTableCommand({ TableName }));
  const { TimeToLiveDescription } = await dynamoDb.send(new DescribeTimeToLiveCommand({ TableName }));
  const { ContinuousBackupsDescription } = await dynamoDb.send(new DescribeContinuousBackupsCommand({ TableName }));
  return {
    isProtected: Table.DeletionProtectionEnabled,
    ttl: TimeToLiveDescription.AttributeName,
    recovery: ContinuousBackupsDescription.PointInTimeRecoveryDescription.PointInTimeRecoveryStatus,
  };
}

test('after a restore, the revoked token stays dead, the spent code stays spent, and the others work', async () => {
  const project = await newProject('restore');
  const { bank } = project;
  // Its log group has the same prefix as those that a restore reads.
  const backend = {
    path: '/token-api',
    url: 'https://localhost',
    scope: 'accounts',
    methods: ['GET'],
    issuerHost: false,
  };
  await project.deploy({ backends: [backend] });
  const { jwks } = bank;
  const [client, secretive] = [await newClient({}, { bank }), await newClient(withSecret, { bank })];
  const kept = await client.tokens(await bank.newCustomer());
  const revoked = await client.tokens(await bank.newCustomer());
  const code = await client.code(await bank.newCustomer());

  const TableName = await project.resource('DynamoDB::Table');
  const backupTime = new Date().toISOString();
  const { BackupDetails } = await dynamoDb.send(new CreateBackupCommand({ TableName, BackupName: 'drill' }));
  expect((await client.redeem(code)).status).toBe(200);
  expect((await client.post('/revoke', { token: revoked.refresh_token })).status).toBe(200);

  await dynamoDb.send(new UpdateTableCommand({ TableName, DeletionProtectionEnabled: false }));
  await dynamoDb.send(new DeleteTableCommand({ TableName }));
  const stoppedAt = new Date().toISOString();
  expect((await client.refresh(kept.refresh_token)).status).toBe(500);

  const restoring = { TargetTableName: 'fapi-restored', BackupArn: BackupDetails.BackupArn };
  const { TableArn: tableArn } = (await dynamoDb.send(new RestoreTableFromBackupCommand(restoring))).TableDescription;
  expect(await settingsOf('fapi-restored')).toEqual({ isProtected: false, recovery: 'DISABLED' });
  const [logs] = (await project.resource('Logs::LogGroup', 'ServertokenLogs')).split('tokenLogs');
  // The emulator's RestoreSummary has the time of the restore, and not that of the backup.
  const times = ['--backup-time', backupTime, '--stopped-at', stoppedAt];
  const restore = (...more) => project.cli('restore', '--table', tableArn, '--logs', logs, ...times, ...more);
  expect(await restore()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Nothing was changed. Run this again at'),
  });
  const { stdout, stderr } = await restore('--wait', '0', '--json');
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toMatchObject({ changes: { grants_revoked: 1, codes_ended: 1 }, clients: [], doubts: [] });
  expect(await settingsOf('fapi-restored')).toEqual({ isProtected: true, ttl: 'ttl', recovery: 'ENABLED' });

  await project.deploy({ existing: { tableArn }, backends: [{ ...backend, methods: ['GET', 'POST'] }] });
  for (const method of ['GET', 'POST']) {
    const refused = await client.call(revoked.access_token, { url: `${bank.mtlsOrigin}${backend.path}/7`, method });
    expect(refused).toMatchObject({ status: 401, body: { error: 'invalid_token' } });
  }
  expect(bank.jwks).toEqual(jwks);
  expect(await client.refresh(revoked.refresh_token)).toMatchObject({ status: 400, body: { error: 'invalid_grant' } });
  expect((await client.redeem(code)).body.error_description).toMatch(/already used or revoked/);
  expect((await client.refresh(kept.refresh_token)).status).toBe(200);
  expect((await secretive.clientCredentials({ scope: 'accounts' })).status).toBe(200);
});
