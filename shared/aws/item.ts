// How an item is laid out in DynamoDB. Every later version must still read this.

import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import { keyPrefix } from '../deployment/table-schema.ts';
import type { ItemKind } from '../tenant/permissions.ts';

const formatVersion = 1;

/** How long an item outlasts its last use. TTL may delete it at any time after that. */
const ttlMargin = 86_400;

/** The mark of an item whose data has been erased. */
export const erased = 'erased_at';

export interface Key {
  readonly kind: ItemKind;
  readonly id: string;
  readonly sort?: string;
}

/** What has happened to an item since it was written. Each mark is an attribute, so that a write can depend on it. */
export type Marks = Readonly<Record<string, string>>;

export interface Item<Data> {
  readonly data: Data;
  readonly marks: Partial<Marks>;
  /** What `changeMembers` and `mark` have left in the item. */
  readonly members: readonly string[];
  /** What `count` has added up. */
  readonly tally: number;
}

export type Attributes = Record<string, AttributeValue>;

export function keyAttributes({ kind, id, sort = '-' }: Key): Attributes {
  return { pk: { S: keyPrefix(kind) + id }, sk: { S: sort } };
}

export function ttl(usedUntil: number): AttributeValue {
  return { N: String(usedUntil + ttlMargin) };
}

export function contents(data: object): Attributes {
  return { v: { N: String(formatVersion) }, data: { S: JSON.stringify(data) } };
}

export function parseItem<Data>({ v, data, members, tally, ...marks }: Attributes): Item<Data> {
  // After a rollback, a newer item could carry a restriction that this version would not see.
  if (v?.N !== String(formatVersion) || !data?.S) throw new Error(`A stored item has the unknown format ${v?.N}`);
  return {
    data: JSON.parse(data.S),
    marks: Object.fromEntries(Object.entries(marks).map(([name, value]) => [name, value.S])),
    members: members?.SS ?? [],
    tally: Number(tally?.N ?? 0),
  };
}

/** What a read by key gives. An erased item counts as none. */
export function itemIn<Data>(stored: Attributes | undefined): Item<Data> | undefined {
  return stored && !stored[erased] ? parseItem(stored) : undefined;
}

export function strings(marks: Marks): Attributes {
  return Object.fromEntries(Object.entries(marks).map(([name, S]) => [name, { S }]));
}
