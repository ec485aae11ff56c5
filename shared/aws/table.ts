import {
  type AttributeValue,
  ConditionalCheckFailedException,
  DeleteItemCommand,
  DynamoDBClient,
  GetItemCommand,
  PutItemCommand,
  type PutItemCommandInput,
  QueryCommand,
  UpdateItemCommand,
} from '@aws-sdk/client-dynamodb';
import { keyPrefix, tableSchema } from '../deployment/table-schema.ts';
import { newId } from '../protocol/keys/secrets.ts';
import type { Spending } from '../protocol/state/spending.ts';
import { awsCall, clientOptions } from './calls.ts';
import { within } from './deadline.ts';
import {
  assignment,
  type Change,
  expiry,
  finalExpiry,
  isUnchanged,
  marking,
  prolonging,
  type Revised,
} from './expressions.ts';
import {
  type Attributes,
  contents,
  erased,
  type Item,
  itemIn,
  type Key,
  keyAttributes,
  type Marks,
  parseItem,
  strings,
} from './item.ts';

type Condition = Pick<PutItemCommandInput, 'ConditionExpression' | 'ExpressionAttributeValues'>;

const pageSize = 100;

/** An undo has time of its own, since it may follow a call that used all of the request's. */
const undoSeconds = 3;

async function conditionHolds(write: Promise<unknown>): Promise<boolean> {
  try {
    await awsCall(write);
    return true;
  } catch (error) {
    if (error instanceof ConditionalCheckFailedException) return false;
    throw error;
  }
}

async function undo(write: () => Promise<unknown>): Promise<void> {
  await within(undoSeconds, () => conditionHolds(write()));
}

/** A tenant's table. Every change is one write on one item, and every read by key is strongly consistent. */
export class Table {
  readonly #client: DynamoDBClient;
  readonly #name: string;

  constructor(name: string, client = new DynamoDBClient(clientOptions)) {
    this.#name = name;
    this.#client = client;
  }

  #at(key: Key): { TableName: string; Key: Attributes } {
    return { TableName: this.#name, Key: keyAttributes(key) };
  }

  #putting(key: Key, data: object, more: Attributes, condition?: Condition): PutItemCommand {
    const Item = { ...keyAttributes(key), ...contents(data), ...more };
    return new PutItemCommand({ TableName: this.#name, Item, ...condition });
  }

  async get<Data>(key: Key): Promise<Item<Data> | undefined> {
    const command = new GetItemCommand({ ...this.#at(key), ConsistentRead: true });
    const { Item } = await awsCall(this.#client.send(command));
    return itemIn(Item);
  }

  /** Writes an item that never expires, over any earlier one. */
  async put(key: Key, data: object): Promise<void> {
    await awsCall(this.#client.send(this.#putting(key, data, {})));
  }

  /** The same, unless the item has been written for a later `time`. A late duplicate then cannot turn it back. */
  async putLatest(key: Key, data: object, time: number): Promise<void> {
    const latest = { N: String(time) };
    const command = this.#putting(
      key,
      data,
      { latest },
      {
        ConditionExpression: 'attribute_not_exists(latest) OR latest < :latest',
        ExpressionAttributeValues: { ':latest': latest },
      },
    );
    await conditionHolds(this.#client.send(command));
  }

  /** Adds an item unless it is there. That keeps a late duplicate of this write from erasing marks. */
  async add(key: Key, data: object, usedUntil: number): Promise<void> {
    const command = this.#putting(key, data, expiry(usedUntil), { ConditionExpression: 'attribute_not_exists(pk)' });
    await conditionHolds(this.#client.send(command));
  }

  /** Spends a key that anyone could name, by making its item. */
  spendingOfKey(key: Key, usedUntil: number, spender = newId()): Spending {
    const claimed_by = { S: spender };
    const isOwn = { ConditionExpression: 'claimed_by = :own', ExpressionAttributeValues: { ':own': claimed_by } };
    const claim = {
      ...isOwn,
      TableName: this.#name,
      Item: { ...keyAttributes(key), ...contents({}), claimed_by, ...expiry(usedUntil) },
      ConditionExpression: `attribute_not_exists(pk) OR ${isOwn.ConditionExpression}`,
    };
    return {
      spend: () => conditionHolds(this.#client.send(new PutItemCommand(claim))),
      undo: () => undo(() => this.#client.send(new DeleteItemCommand({ ...this.#at(key), ...isOwn }))),
    };
  }

  /** Spends an item by setting the named mark, unless another mark rules that out. It may then be needed for longer. */
  spendingOfItem(key: Key, name: string, { unless, usedUntil }: { unless: string; usedUntil: number }): Spending {
    const own = newId();
    const isOwn = `#${name} = :${name}`;
    const isFree = `attribute_exists(pk) AND attribute_not_exists(#${name})`;
    const isAllowed = `NOT contains(abandoned, :${name}) AND attribute_not_exists(${unless})`;
    const spending = {
      ...this.#at(key),
      ...prolonging({ [name]: own }, usedUntil),
      ConditionExpression: `${isOwn} OR ${isFree} AND ${isAllowed}`,
    };
    // An attempt that timed out can still be on its way, and must not land after this.
    const undoing = {
      ...this.#at(key),
      UpdateExpression: `REMOVE #${name} ADD abandoned :abandoned`,
      ConditionExpression: `${isOwn} OR ${isFree}`,
      ExpressionAttributeNames: { [`#${name}`]: name },
      ExpressionAttributeValues: { [`:${name}`]: { S: own }, ':abandoned': { SS: [own] } },
    };
    return {
      spend: () => conditionHolds(this.#client.send(new UpdateItemCommand(spending))),
      undo: () => undo(() => this.#client.send(new UpdateItemCommand(undoing))),
    };
  }

  /** False, with nothing changed, when the item is gone or a mark is in the way. */
  mark(key: Key, change: Change): Promise<boolean> {
    return conditionHolds(this.#client.send(new UpdateItemCommand({ ...this.#at(key), ...marking(change) })));
  }

  /** The same, with the time that an undo has. */
  markAfterFault(key: Key, change: Change): Promise<void> {
    return undo(() => this.mark(key, change));
  }

  /**
   * Leaves an empty item that nothing reads or marks. Deleting it would let a late `add` bring the data back. False, with
   * nothing changed, when the item has one of the marks in `unless`.
   */
  erase(key: Key, now: number, marks: Marks = {}, unless: readonly string[] = []): Promise<boolean> {
    const attributes = { ...strings({ ...marks, [erased]: String(now) }), ...finalExpiry(now) };
    const command = this.#putting(key, {}, attributes, {
      ConditionExpression: unless.map((name) => `attribute_not_exists(${name})`).join(' AND ') || undefined,
    });
    return conditionHolds(this.#client.send(command));
  }

  /**
   * Writes an item that never expires in place of the one that was read, or of none. False, with nothing changed, when
   * someone else has written or deleted it since.
   */
  replace(key: Key, data: object, marks: Marks, read: Revised | undefined): Promise<boolean> {
    const revision = newId();
    const command = this.#putting(key, data, strings({ ...marks, revision }), {
      ConditionExpression: `revision = :own OR ${read ? isUnchanged(read) : 'attribute_not_exists(pk)'}`,
      ExpressionAttributeValues: strings({ ':own': revision, ...(read?.revision && { ':read': read.revision }) }),
    });
    return conditionHolds(this.#client.send(command));
  }

  /** Sets the attributes and applies a clause with one `:operand`, making the item if need be. Returns the result. */
  async #adjust(key: Key, attributes: Attributes, clause: string, operand: AttributeValue): Promise<Attributes> {
    const expression = assignment({ ...contents({}), ...attributes });
    const command = new UpdateItemCommand({
      ...this.#at(key),
      ...expression,
      UpdateExpression: expression.UpdateExpression + clause,
      ExpressionAttributeValues: { ...expression.ExpressionAttributeValues, ':operand': operand },
      ReturnValues: 'ALL_NEW',
    });
    return (await awsCall(this.#client.send(command))).Attributes ?? {};
  }

  /** Adds to a counter and returns its total. A retry may count twice, which errs towards refusing. */
  async count(key: Key, usedUntil: number | undefined, amount = 1): Promise<number> {
    const { tally } = await this.#adjust(key, expiry(usedUntil), ' ADD tally :operand', { N: String(amount) });
    return Number(tally?.N ?? Infinity);
  }

  /** Gives an item that never expires the mark `chosen`, unless it has one. Returns the one that it has then. */
  async choose(key: Key, proposed: string): Promise<string> {
    const { chosen } = await this.#adjust(key, {}, ', chosen = if_not_exists(chosen, :operand)', { S: proposed });
    if (!chosen?.S) throw new Error('DynamoDB returned no item');
    return chosen.S;
  }

  /** Changes a set that never expires. */
  async changeMembers(key: Key, action: 'ADD' | 'DELETE', member: string): Promise<void> {
    await this.#adjust(key, {}, ` ${action} members :operand`, { SS: [member] });
  }

  /** Where `read` is given, false, with nothing changed, when someone has written the item since. */
  delete(key: Key, read?: Revised): Promise<boolean> {
    const condition = read && {
      ConditionExpression: `attribute_not_exists(pk) OR ${isUnchanged(read)}`,
      ExpressionAttributeValues: read.revision === undefined ? undefined : strings({ ':read': read.revision }),
    };
    const command = new DeleteItemCommand({ ...this.#at(key), ...condition });
    return conditionHolds(this.#client.send(command));
  }

  /** One page of the sort keys under a partition key. */
  async listSortKeys(key: Key, after: string | undefined): Promise<{ sortKeys: string[]; next?: string }> {
    const command = new QueryCommand({
      TableName: this.#name,
      KeyConditionExpression: 'pk = :pk',
      ExpressionAttributeValues: strings({ ':pk': keyPrefix(key.kind) + key.id }),
      ExclusiveStartKey: after === undefined ? undefined : keyAttributes({ ...key, sort: after }),
      ConsistentRead: true,
      Limit: pageSize,
    });
    const { Items = [], LastEvaluatedKey } = await awsCall(this.#client.send(command));
    return { sortKeys: Items.flatMap(({ sk }) => sk?.S ?? []), next: LastEvaluatedKey?.sk?.S };
  }

  /** One page of the clients' index, which is eventually consistent. */
  async listClients<Data>(after: string | undefined): Promise<{ items: Item<Data>[]; hasMore: boolean }> {
    const { name, partitionKey } = tableSchema.clientsIndex;
    const command = new QueryCommand({
      TableName: this.#name,
      IndexName: name,
      KeyConditionExpression: `${partitionKey} = :kind AND pk > :after`,
      ExpressionAttributeValues: strings({ ':kind': 'client', ':after': keyPrefix('client') + (after ?? '') }),
      Limit: pageSize,
    });
    const { Items = [], LastEvaluatedKey } = await awsCall(this.#client.send(command));
    return { items: Items.map(parseItem<Data>), hasMore: LastEvaluatedKey !== undefined };
  }
}
