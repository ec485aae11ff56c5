import {
  CreateTableCommand,
  type CreateTableCommandInput,
  DynamoDBClient,
  type KeySchemaElement,
  ResourceInUseException,
} from '@aws-sdk/client-dynamodb';
import dynalite from 'dynalite';
import { tableSchema } from '../../shared/table-schema.ts';
import { type Listener, listen } from '../listener.ts';
import { region } from './account.ts';

export interface LocalDynamoDb extends Listener {
  readonly endpoint: string;
}

function keySchema(keys: { partitionKey: string; sortKey: string }): KeySchemaElement[] {
  return [
    { AttributeName: keys.partitionKey, KeyType: 'HASH' },
    { AttributeName: keys.sortKey, KeyType: 'RANGE' },
  ];
}

function tableDefinition(TableName: string): CreateTableCommandInput {
  const { partitionKey, sortKey, clientsIndex } = tableSchema;
  return {
    TableName,
    BillingMode: 'PAY_PER_REQUEST',
    AttributeDefinitions: [partitionKey, sortKey, clientsIndex.partitionKey].map((AttributeName) => ({
      AttributeName,
      AttributeType: 'S',
    })),
    KeySchema: keySchema(tableSchema),
    GlobalSecondaryIndexes: [
      { IndexName: clientsIndex.name, KeySchema: keySchema(clientsIndex), Projection: { ProjectionType: 'ALL' } },
    ],
  };
}

/** dynalite on disk, with these tables in the tenant's schema. It never deletes an item for its TTL. */
export async function startDynamoDb(path: string, tableNames: readonly string[]): Promise<LocalDynamoDb> {
  const listener = await listen(dynalite({ path, createTableMs: 0 }), 0);
  const endpoint = `http://127.0.0.1:${listener.port}`;
  const client = localDynamoDbClient(endpoint);
  for (const name of tableNames) {
    await client.send(new CreateTableCommand(tableDefinition(name))).catch((error: unknown) => {
      if (!(error instanceof ResourceInUseException)) throw error;
    });
  }
  client.destroy();
  return { ...listener, endpoint };
}

/** Everything that the SDK would otherwise look for in this machine's AWS settings is given here. */
export function localDynamoDbClient(endpoint: string): DynamoDBClient {
  return new DynamoDBClient({
    endpoint,
    region,
    credentials: { accessKeyId: 'LOCAL', secretAccessKey: 'local' },
    defaultsMode: 'standard',
    useFipsEndpoint: false,
    useDualstackEndpoint: false,
  });
}
