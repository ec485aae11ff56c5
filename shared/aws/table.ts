import {
  type AttributeValue,
  ConditionalCheckFailedException,
  DeleteItemCommand,
  DynamoDBClient,
  GetItemCommand,
  PutItemCommand,
  QueryCommand,
  UpdateItemCommand,
  type UpdateItemCommandInput,
} from '@aws-sdk/client-dynamodb';
import { type ItemKind, keyPrefix } from '../endpoints.ts';
import { newId } from '../protocol/secrets.ts';
import { tableSchema } from '../table-schema.ts';
import { awsCall, clientOptions } from './calls.ts';

const formatVersion = 1;

/** How long an item outlasts its last use. TTL may delete it at any time after that. */
const ttlMargin = 86_400;

export interface Key {
  readonly kind: ItemKind;
  readonly id: string;
  readonly sort?: string;
}

/** What has happened to an item since it was written. Each mark is an attribute, so that a write can depend on it. */
type Marks = Readonly<Record<string, string>>;

export interface Item<Data> {
  readonly data: Data;
  readonly marks: Partial<Marks>;
}

export interface Change {
  /**
   * Marks that can be set only once. Setting the same value again succeeds, which tells the SDK's retry of our own
   * write from somebody else's.
   */
  readonly once?: Marks;
  readonly set?: Marks;
  /** A mark that rules the change out. */
  readonly unless?: string;
  readonly usedUntil?: number;
}

type Attributes = Record<string, AttributeValue>;

function keyAttributes({ kind, id, sort = '-' }: Key): Attributes {
  return { pk: { S: keyPrefix(kind) + id }, sk: { S: sort } };
}

function ttl(usedUntil: number): AttributeValue {
  return { N: String(usedUntil + ttlMargin) };
}

function contents(data: object): Attributes {
  return { v: { N: String(formatVersion) }, data: { S: JSON.stringify(data) } };
}

function parseItem<Data>({ v, data, ...marks }: Attributes): Item<Data> {
  // After a rollback, a newer item could carry a restriction that this version would not see.
  if (v?.N !== String(formatVersion) || !data?.S) throw new Error(`A stored item has the unknown format ${v?.N}`);
  return {
    data: JSON.parse(data.S),
    marks: Object.fromEntries(Object.entries(marks).map(([name, value]) => [name, value.S])),
  };
}

type Expression = Pick<
  UpdateItemCommandInput,
  'UpdateExpression' | 'ExpressionAttributeNames' | 'ExpressionAttributeValues'
>;

/** Sets the attributes; those in `keep` only where they have no value yet. */
function assignment(attributes: Attributes, keep: readonly string[] = []): Expression {
  const names = Object.keys(attributes);
  const value = (name: string): string => (keep.includes(name) ? `if_not_exists(#${name}, :${name})` : `:${name}`);
  return {
    UpdateExpression: `SET ${names.map((name) => `#${name} = ${value(name)}`).join(', ')}`,
    ExpressionAttributeNames: Object.fromEntries(names.map((name) => [`#${name}`, name])),
    ExpressionAttributeValues: Object.fromEntries(Object.entries(attributes).map(([name, each]) => [`:${name}`, each])),
  };
}

function strings(marks: Marks): Attributes {
  return Object.fromEntries(Object.entries(marks).map(([name, S]) => [name, { S }]));
}

async function conditionHolds(write: Promise<unknown>): Promise<boolean> {
  try {
    await awsCall(write);
    return true;
  } catch (error) {
    if (error instanceof ConditionalCheckFailedException) return false;
    throw error;
  }
}

/** A tenant's table. Every change is one write on one item, and every read by key is strongly consistent. */
export class Table {
  readonly #client = new DynamoDBClient(clientOptions);
  readonly #name: string;

  constructor(name: string) {
    this.#name = name;
  }

  #at(key: Key): { TableName: string; Key: Attributes } {
    return { TableName: this.#name, Key: keyAttributes(key) };
  }

  async get<Data>(key: Key): Promise<Item<Data> | undefined> {
    const { Item } = await awsCall(this.#client.send(new GetItemCommand({ ...this.#at(key), ConsistentRead: true })));
    return Item && parseItem(Item);
  }

  /** Writes an item that never expires, over any earlier one. */
  async put(key: Key, data: object): Promise<void> {
    const Item = { ...keyAttributes(key), ...contents(data) };
    await awsCall(this.#client.send(new PutItemCommand({ TableName: this.#name, Item })));
  }

  /** Adds an item under a random key. The condition keeps a late duplicate of this write from erasing marks. */
  async add(key: Key, data: object, usedUntil: number): Promise<void> {
    const command = new PutItemCommand({
      TableName: this.#name,
      Item: { ...keyAttributes(key), ...contents(data), [tableSchema.timeToLive]: ttl(usedUntil) },
      ConditionExpression: 'attribute_not_exists(pk)',
    });
    await conditionHolds(this.#client.send(command));
  }

  /** Takes a key that anyone could name. True for one caller only, however often the SDK repeats its write. */
  claim(key: Key, usedUntil: number): Promise<boolean> {
    const claimed_by = { S: newId() };
    const command = new PutItemCommand({
      TableName: this.#name,
      Item: { ...keyAttributes(key), ...contents({}), claimed_by, [tableSchema.timeToLive]: ttl(usedUntil) },
      ConditionExpression: 'attribute_not_exists(pk) OR claimed_by = :claimed_by',
      ExpressionAttributeValues: { ':claimed_by': claimed_by },
    });
    return conditionHolds(this.#client.send(command));
  }

  /** False, with nothing changed, when the item is gone or a mark is in the way. */
  mark(key: Key, { once = {}, set, unless, usedUntil }: Change): Promise<boolean> {
    const conditions = [
      'attribute_exists(pk)',
      ...Object.keys(once).map((name) => `(attribute_not_exists(#${name}) OR #${name} = :${name})`),
      ...(unless ? [`attribute_not_exists(${unless})`] : []),
    ];
    const expiry = usedUntil === undefined ? undefined : { [tableSchema.timeToLive]: ttl(usedUntil) };
    const command = new UpdateItemCommand({
      ...this.#at(key),
      ...assignment({ ...strings({ ...once, ...set }), ...expiry }),
      ConditionExpression: conditions.join(' AND '),
    });
    return conditionHolds(this.#client.send(command));
  }

  /** Writes an item that never expires. Marks that it already has win over the given ones. Returns the result. */
  async upsert<Data extends object>(key: Key, data: Data, marks: Marks): Promise<Item<Data>> {
    const command = new UpdateItemCommand({
      ...this.#at(key),
      ...assignment({ ...contents(data), ...strings(marks) }, Object.keys(marks)),
      ReturnValues: 'ALL_NEW',
    });
    const { Attributes = {} } = await awsCall(this.#client.send(command));
    return parseItem(Attributes);
  }

  /** Adds one to a counter and returns its total. A retry may count twice, which errs towards refusing. */
  async count(key: Key, usedUntil: number): Promise<number> {
    const expression = assignment({ ...contents({}), [tableSchema.timeToLive]: ttl(usedUntil) });
    const command = new UpdateItemCommand({
      ...this.#at(key),
      ...expression,
      UpdateExpression: `${expression.UpdateExpression} ADD tally :one`,
      ExpressionAttributeValues: { ...expression.ExpressionAttributeValues, ':one': { N: '1' } },
      ReturnValues: 'ALL_NEW',
    });
    const { Attributes } = await awsCall(this.#client.send(command));
    return Number(Attributes?.tally?.N ?? Infinity);
  }

  /** True when there was such an item. */
  async delete(key: Key): Promise<boolean> {
    const command = new DeleteItemCommand({ ...this.#at(key), ReturnValues: 'ALL_OLD' });
    return (await awsCall(this.#client.send(command))).Attributes !== undefined;
  }

  /** One page of the clients' index, which is eventually consistent. */
  async listClients<Data>(after: string | undefined): Promise<{ items: Item<Data>[]; hasMore: boolean }> {
    const { name, partitionKey } = tableSchema.clientsIndex;
    const command = new QueryCommand({
      TableName: this.#name,
      IndexName: name,
      KeyConditionExpression: `${partitionKey} = :kind AND pk > :after`,
      ExpressionAttributeValues: strings({ ':kind': 'client', ':after': keyPrefix('client') + (after ?? '') }),
      Limit: 100,
    });
    const { Items = [], LastEvaluatedKey } = await awsCall(this.#client.send(command));
    return { items: Items.map(parseItem<Data>), hasMore: LastEvaluatedKey !== undefined };
  }
}
