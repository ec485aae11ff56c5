import { appendFileSync } from 'node:fs';
import type { Statement } from '../../shared/deployment/access-policy.ts';
import type { Deployment } from '../../shared/deployment/environment.ts';
import type { Tenant } from '../../shared/tenant/tenant.ts';
import type { AdminAccess } from '../admin-api.ts';
import type { DataDirectory } from '../data-directory.ts';
import type { OnStop } from '../listener.ts';
import { tenantKeys } from '../tenant-keys.ts';
import { arnOf } from './account.ts';
import { startAwsEndpoint } from './aws-endpoint.ts';
import { startDynamoDb } from './dynamodb.ts';

/** A tenant's table and keys, and the demo bank's table. */
export interface AwsServices {
  readonly resources: Omit<Deployment, 'settingsFile' | 'apiIds'>;
  readonly ledgerName: string;
  readonly dynamodb: AdminAccess['dynamodb'];
  /** The environment that points a function's SDK at them. */
  assumeRole(name: string, statements: readonly Statement[]): Record<string, string>;
}

export interface AwsSetting {
  readonly data: DataDirectory;
  readonly id: string;
  readonly tenant: Tenant;
  readonly onStop: OnStop;
  readonly readLoginSecret?: () => string;
}

export async function startLocalAws({ data, id, tenant, onStop, readLoginSecret }: AwsSetting): Promise<AwsServices> {
  const [tableName, ledgerName] = [`fapi.${id}`, `ledger.${id}`];
  const keys = await tenantKeys(data, id, tenant.keys.published);
  const dynamoDb = await startDynamoDb(data.path('dynamodb'), [tableName, ledgerName]);
  onStop(dynamoDb.close);
  const aws = await startAwsEndpoint(
    dynamoDb.handle,
    [...keys.signing, ...keys.encryption, keys.secrets],
    readLoginSecret,
  );
  onStop(aws.close);
  const recorded = new Set<string>();

  return {
    resources: {
      tableName,
      tableArn: arnOf('dynamodb', `table/${tableName}`),
      signingKeys: keys.signing.map(({ generation, alg, arn }) => ({ generation, alg, arn })),
      encryptionKeys: keys.encryption.map(({ generation, arn }) => ({ generation, arn })),
      secretsKeyArn: keys.secrets.arn,
    },
    ledgerName,
    dynamodb: { endpoint: dynamoDb.endpoint, accessKeyId: dynamoDb.accessKeyId, table: tableName },
    assumeRole: (name, statements) =>
      aws.assumeRole(statements, ({ action, resource, partitionKey }) => {
        // Each kind of call once, allowed or not, without what names an item.
        const line = JSON.stringify({ name, action, resource, keyPrefix: partitionKey?.match(/^[a-z]+#/)?.[0] });
        if (!recorded.has(line)) appendFileSync(data.path('aws-calls.log'), `${line}\n`);
        recorded.add(line);
      }),
  };
}
