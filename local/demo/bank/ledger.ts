import {
  type AttributeValue,
  ConditionalCheckFailedException,
  DynamoDBClient,
  GetItemCommand,
  UpdateItemCommand,
} from '@aws-sdk/client-dynamodb';
import type { Currency } from './payment-detail.ts';

const openingCents = 1_000_000;

const client = new DynamoDBClient({});
const TableName = process.env.LEDGER_TABLE;

type Item = Record<string, AttributeValue>;

function keyOf(subject: string, currency: Currency): Item {
  return { pk: { S: subject }, sk: { S: currency } };
}

function balanceIn(item: Item | undefined): string {
  return ((openingCents - Number(item?.spent?.N ?? 0)) / 100).toFixed(2);
}

async function account(subject: string, currency: Currency): Promise<Item | undefined> {
  const command = new GetItemCommand({ TableName, Key: keyOf(subject, currency), ConsistentRead: true });
  return (await client.send(command)).Item;
}

export async function balance(subject: string, currency: Currency): Promise<string> {
  return balanceIn(await account(subject, currency));
}

export interface Debit {
  readonly id: string;
  readonly subject: string;
  readonly currency: Currency;
  readonly cents: number;
}

/**
 * One write takes the money and notes the payment's id, so that neither a race nor a retry pays twice. Returns nothing
 * where the account holds too little.
 */
export async function debit({
  id,
  subject,
  currency,
  cents,
}: Debit): Promise<{ balance: string; isRepeat: boolean } | undefined> {
  if (cents > openingCents) return undefined;
  const command = new UpdateItemCommand({
    TableName,
    Key: keyOf(subject, currency),
    UpdateExpression: 'ADD spent :cents, payments :ids',
    ConditionExpression: 'attribute_not_exists(spent) OR (spent <= :most AND NOT contains(payments, :id))',
    ExpressionAttributeValues: {
      ':cents': { N: String(cents) },
      ':most': { N: String(openingCents - cents) },
      ':id': { S: id },
      ':ids': { SS: [id] },
    },
    ReturnValues: 'ALL_NEW',
  });
  try {
    return { balance: balanceIn((await client.send(command)).Attributes), isRepeat: false };
  } catch (error) {
    if (!(error instanceof ConditionalCheckFailedException)) throw error;
    const item = await account(subject, currency);
    return item?.payments?.SS?.includes(id) ? { balance: balanceIn(item), isRepeat: true } : undefined;
  }
}
