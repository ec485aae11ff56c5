// The expressions of the table's conditional writes.

import type { UpdateItemCommandInput } from '@aws-sdk/client-dynamodb';
import { tableSchema } from '../deployment/table-schema.ts';
import { type Attributes, erased, type Marks, strings, ttl } from './item.ts';

export interface Change {
  /**
   * Marks that can be set only once. Setting the same value again succeeds, which tells the SDK's retry of our own
   * write from somebody else's.
   */
  readonly once?: Marks;
  /** Marks that are never set to a value which sorts earlier, so that a late duplicate cannot turn them back. */
  readonly latest?: Marks;
  readonly set?: Marks;
  /** A value to add to the item's members. */
  readonly member?: string;
  /** Marks to remove, unless they have been set to another value. */
  readonly remove?: Marks;
  /** The item's last use, which no late duplicate of its spending can then put off. */
  readonly usedUntil?: number;
  /** Marks that rule the change out where they have another value. */
  readonly given?: Marks;
}

type Expression = Pick<
  UpdateItemCommandInput,
  'UpdateExpression' | 'ConditionExpression' | 'ExpressionAttributeNames' | 'ExpressionAttributeValues'
>;

export function assignment(attributes: Attributes): Expression {
  const names = Object.keys(attributes);
  return {
    UpdateExpression: `SET ${names.map((name) => `#${name} = :${name}`).join(', ')}`,
    ExpressionAttributeNames: Object.fromEntries(names.map((name) => [`#${name}`, name])),
    ExpressionAttributeValues: Object.fromEntries(Object.entries(attributes).map(([name, each]) => [`:${name}`, each])),
  };
}

/** An item as it was read. `replace` gives each write a revision. */
export interface Revised {
  readonly revision?: string;
}

export function isUnchanged({ revision }: Revised): string {
  return revision ? 'revision = :read' : 'attribute_exists(pk) AND attribute_not_exists(revision)';
}

export function expiry(usedUntil: number | undefined): Attributes {
  return usedUntil === undefined ? {} : { [tableSchema.timeToLive]: ttl(usedUntil) };
}

const finalCopy = 'final_ttl';

/** An expiry that `prolonging` keeps. */
export function finalExpiry(usedUntil: number | undefined): Attributes {
  return usedUntil === undefined ? {} : { ...expiry(usedUntil), [finalCopy]: ttl(usedUntil) };
}

/** Sets the mark, and the expiry unless that is final. */
export function prolonging(mark: Marks, usedUntil: number): Expression {
  const expression = assignment({ ...strings(mark), ...expiry(usedUntil) });
  const value = `:${tableSchema.timeToLive}`;
  const UpdateExpression = expression.UpdateExpression?.replace(value, `if_not_exists(${finalCopy}, ${value})`);
  return { ...expression, UpdateExpression };
}

/** Applies the change to an item that exists. */
export function marking({ once = {}, latest = {}, set, member, remove = {}, usedUntil, given }: Change): Expression {
  const changed = { ...strings({ ...once, ...latest, ...set }), ...finalExpiry(usedUntil) };
  const removed = Object.keys(remove).map((name) => `#${name}`);
  const absentOr = (comparison: string) => (name: string) =>
    `(attribute_not_exists(#${name}) OR #${name} ${comparison} :${name})`;
  return {
    ...assignment({ ...changed, ...strings({ ...remove, ...given }), ...(member && { members: { SS: [member] } }) }),
    UpdateExpression: [
      assignment(changed).UpdateExpression,
      ...(removed.length > 0 ? [`REMOVE ${removed}`] : []),
      ...(member ? ['ADD #members :members'] : []),
    ].join(' '),
    ConditionExpression: [
      'attribute_exists(pk)',
      `attribute_not_exists(${erased})`,
      ...Object.keys({ ...once, ...remove, ...given }).map(absentOr('=')),
      ...Object.keys(latest).map(absentOr('<=')),
    ].join(' AND '),
  };
}
