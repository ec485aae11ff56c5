import { EventEmitter } from 'node:events';
import type { IncomingHttpHeaders, Server, ServerResponse } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import {
  CreateTableCommand,
  type CreateTableCommandInput,
  DescribeTableCommand,
  DynamoDBClient,
  type KeySchemaElement,
  ResourceInUseException,
} from '@aws-sdk/client-dynamodb';
import dynalite from 'dynalite';
import { Level } from 'level';
import { InputError, messageOf } from '../../shared/config/input-error.ts';
import { tableSchema } from '../../shared/deployment/table-schema.ts';
import { type Listener, listen } from '../listener.ts';
import { accessKeyIdOf, newAccessKeyId, region } from './account.ts';

export interface DynamoDbAccess {
  readonly endpoint: string;
  /** The only access key id that it admits, with any secret. */
  readonly accessKeyId: string;
}

/** Answers one call, whose body has been read already. */
export type DynamoDbHandler = (headers: IncomingHttpHeaders, body: Buffer, response: ServerResponse) => void;

export interface LocalDynamoDb extends Listener, DynamoDbAccess {
  /** For callers in this process, who are spared a second trip over HTTP. */
  readonly handle: DynamoDbHandler;
}

// Every call reads the store twice or more, and handing a read to another thread takes longer than the read.
const { get, getSync } = Level.prototype;
Level.prototype.get = async function (this: Level, ...args: Parameters<typeof get>) {
  return (this.status === 'open' ? getSync : get).apply(this, args);
} as typeof get;

/** Call it before `admitOnly`, which replaces dynalite's listener. dynalite needs no more of a request than this. */
function handlerOf(server: Server): DynamoDbHandler {
  const [handle] = server.listeners('request');
  return (headers, body, response) => {
    const request = Object.assign(new EventEmitter(), { method: 'POST', url: '/', headers });
    handle?.(request, response);
    request.emit('data', body);
    request.emit('end');
  };
}

/** dynalite admits any caller and any web origin, so a page in the developer's browser could rewrite the table. */
function admitOnly(server: Server, accessKeyId: string): Server {
  const [handle] = server.listeners('request');
  return server.removeAllListeners('request').on('request', (request, response) => {
    if (accessKeyIdOf(request) === accessKeyId) handle?.(request, response);
    else response.writeHead(403).end();
  });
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

/** dynalite would end the process at its first call, saying only that the database is closed. */
async function checkOpens(path: string): Promise<void> {
  const store = new Level(path);
  try {
    await store.open();
  } catch (error) {
    const { cause = error } = error as Error;
    throw new InputError(`${path}: cannot be opened (${messageOf(cause)}); restore it, or use another --data`);
  }
  await store.close();
}

/** dynalite on disk, with these tables in the tenant's schema. It never deletes an item for its TTL. */
export async function startDynamoDb(path: string, tableNames: readonly string[]): Promise<LocalDynamoDb> {
  await checkOpens(path);
  const accessKeyId = newAccessKeyId();
  const server = dynalite({ path, createTableMs: 0 });
  const handle = handlerOf(server);
  const listener = await listen(admitOnly(server, accessKeyId), 0);
  const access = { endpoint: `http://127.0.0.1:${listener.port}`, accessKeyId };
  const client = localDynamoDbClient(access);
  for (const name of tableNames) {
    await client.send(new CreateTableCommand(tableDefinition(name))).catch((error: unknown) => {
      if (!(error instanceof ResourceInUseException)) throw error;
    });
    // dynalite answers before the table takes items.
    const describe = new DescribeTableCommand({ TableName: name });
    while ((await client.send(describe)).Table?.TableStatus === 'CREATING') await setTimeout(5);
  }
  client.destroy();
  return { ...listener, ...access, handle };
}

/** Everything that the SDK would otherwise look for in this machine's AWS settings is given here. */
export function localDynamoDbClient({ endpoint, accessKeyId }: DynamoDbAccess): DynamoDBClient {
  return new DynamoDBClient({
    endpoint,
    region,
    credentials: { accessKeyId, secretAccessKey: 'local' },
    defaultsMode: 'standard',
    useFipsEndpoint: false,
    useDualstackEndpoint: false,
  });
}
