import {
  type AttributeValue,
  ConditionalCheckFailedException,
  DynamoDBClient,
  GetItemCommand,
  UpdateItemCommand,
} from '@aws-sdk/client-dynamodb';

/** Every demo customer has one account in each. */
export const currencies = ['EUR', 'GBP', 'USD'] as const;
export type Currency = (typeof currencies)[number];

const openingCents = 1_000_000;

// One attempt, since a repeated write would pay twice.
const client = new DynamoDBClient({ maxAttempts: 1 });
const TableName = process.env.LEDGER_TABLE;

function keyOf(subject: string, currency: Currency): Record<string, AttributeValue> {
  return { pk: { S: subject }, sk: { S: currency } };
}

function balanceIn(item: Record<string, AttributeValue> | undefined): string {
  return ((openingCents - Number(item?.spent?.N ?? 0)) / 100).toFixed(2);
}

export async function balance(subject: string, currency: Currency): Promise<string> {
  const command = new GetItemCommand({ TableName, Key: keyOf(subject, currency), ConsistentRead: true });
  return balanceIn((await client.send(command)).Item);
}

/** Returns the new balance, or nothing where the account holds too little. */
export async function debit(subject: string, currency: Currency, cents: number): Promise<string | undefined> {
  if (cents > openingCents) return undefined;
  const command = new UpdateItemCommand({
    TableName,
    Key: keyOf(subject, currency),
    UpdateExpression: 'ADD spent :cents',
    ConditionExpression: 'attribute_not_exists(spent) OR spent <= :most',
    ExpressionAttributeValues: { ':cents': { N: String(cents) }, ':most': { N: String(openingCents - cents) } },
    ReturnValues: 'ALL_NEW',
  });
  try {
    return balanceIn((await client.send(command)).Attributes);
  } catch (error) {
    if (error instanceof ConditionalCheckFailedException) return undefined;
    throw error;
  }
}
