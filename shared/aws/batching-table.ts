import { setTimeout as pause } from 'node:timers/promises';
import { BatchGetItemCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { tryAgain } from '../protocol/input/errors.ts';
import type { ItemKind } from '../tenant/permissions.ts';
import { awsCall, clientOptions } from './calls.ts';
import { type Attributes, type Item, itemIn, type Key, keyAttributes } from './item.ts';
import { Table } from './table.ts';

const pauseMilliseconds = 25;

const nameOf = ({ pk, sk }: Attributes): string => JSON.stringify([pk?.S, sk?.S]);

/**
 * Reads of these kinds that begin together go out as one call, each still strongly consistent. Most of a read's work
 * is the SDK's for the call, and not for the item.
 */
export class BatchingTable extends Table {
  readonly #client: DynamoDBClient;
  readonly #name: string;
  readonly #kinds: readonly ItemKind[];
  #next: { readonly keys: Map<string, Attributes>; readonly items: Promise<Attributes[]> } | undefined;

  constructor(name: string, kinds: readonly ItemKind[], client = new DynamoDBClient(clientOptions)) {
    super(name, client);
    this.#client = client;
    this.#name = name;
    this.#kinds = kinds;
  }

  override async get<Data>(key: Key): Promise<Item<Data> | undefined> {
    if (!this.#kinds.includes(key.kind)) return super.get(key);
    if (!this.#next) {
      const keys = new Map<string, Attributes>();
      const items = Promise.resolve().then(() => {
        this.#next = undefined;
        return this.#read([...keys.values()]);
      });
      this.#next = { keys, items };
    }
    const attributes = keyAttributes(key);
    const name = nameOf(attributes);
    this.#next.keys.set(name, attributes);
    return itemIn((await this.#next.items).find((each) => nameOf(each) === name));
  }

  /** A key that DynamoDB throttled comes back as unprocessed. It must never pass for an item that is not there. */
  async #read(Keys: Attributes[], attempt = 1): Promise<Attributes[]> {
    const command = new BatchGetItemCommand({ RequestItems: { [this.#name]: { Keys, ConsistentRead: true } } });
    const { Responses, UnprocessedKeys } = await awsCall(this.#client.send(command));
    const [items = [], left = []] = [Responses?.[this.#name], UnprocessedKeys?.[this.#name]?.Keys];
    if (left.length === 0) return items;
    if (attempt === clientOptions.maxAttempts) throw tryAgain(new Error('DynamoDB left a key unprocessed'));
    await pause(attempt * pauseMilliseconds);
    return [...items, ...(await this.#read(left, attempt + 1))];
  }
}
