import { RemovalPolicy } from 'aws-cdk-lib';
import { type Attribute, AttributeType, BillingMode, Table, TableEncryption } from 'aws-cdk-lib/aws-dynamodb';
import { Key, KeySpec, KeyUsage } from 'aws-cdk-lib/aws-kms';
import type { Construct } from 'constructs';
import type { SigningKey, TenantKey } from '../shared/deployment/environment.ts';
import { kmsAlgorithms, kmsEncryption } from '../shared/deployment/kms-algorithms.ts';
import { tableSchema } from '../shared/deployment/table-schema.ts';
import { signingAlgorithms } from '../shared/tenant/profiles.ts';

export interface State {
  readonly table: Table;
  readonly signingKeys: readonly SigningKey[];
  readonly encryptionKeys: readonly TenantKey[];
  readonly secretsKeyArn: string;
}

const removalPolicy = RemovalPolicy.RETAIN;

function keysOf(schema: { partitionKey: string; sortKey: string }): { partitionKey: Attribute; sortKey: Attribute } {
  const type = AttributeType.STRING;
  return { partitionKey: { name: schema.partitionKey, type }, sortKey: { name: schema.sortKey, type } };
}

/** What outlives the stack. The construct ids here never change: under a new id, CloudFormation makes a new resource. */
export function createState(scope: Construct, generations: readonly number[]): State {
  const table = new Table(scope, 'Table', {
    ...keysOf(tableSchema),
    billingMode: BillingMode.PAY_PER_REQUEST,
    timeToLiveAttribute: tableSchema.timeToLive,
    encryption: TableEncryption.AWS_MANAGED,
    pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
    deletionProtection: true,
    removalPolicy,
  });
  table.addGlobalSecondaryIndex({ indexName: tableSchema.clientsIndex.name, ...keysOf(tableSchema.clientsIndex) });

  const signingKeys = generations.flatMap((generation) =>
    signingAlgorithms.map((alg) => {
      const key = new Key(scope, `SigningKey${alg}G${generation}`, {
        description: `${scope.node.path}: signs with ${alg}, generation ${generation}`,
        keySpec: KeySpec[kmsAlgorithms[alg].keySpec],
        keyUsage: KeyUsage.SIGN_VERIFY,
        removalPolicy,
      });
      return { generation, alg, arn: key.keyArn };
    }),
  );
  const secretsKey = new Key(scope, 'SecretsKey', {
    description: `${scope.node.path}: encrypts stored secrets`,
    enableKeyRotation: true,
    removalPolicy,
  });
  const encryptionKeys = generations.map((generation) => {
    const key = new Key(scope, `EncryptionKeyG${generation}`, {
      description: `${scope.node.path}: decrypts request objects, generation ${generation}`,
      keySpec: KeySpec[kmsEncryption.keySpec],
      keyUsage: KeyUsage.ENCRYPT_DECRYPT,
      removalPolicy,
    });
    return { generation, arn: key.keyArn };
  });
  return { table, signingKeys, encryptionKeys, secretsKeyArn: secretsKey.keyArn };
}
