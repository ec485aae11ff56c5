// oidc-provider's storage on DynamoDB: one call for each of its own.

import {
  DeleteItemCommand,
  DynamoDBClient,
  GetItemCommand,
  PutItemCommand,
  QueryCommand,
  UpdateItemCommand,
} from '@aws-sdk/client-dynamodb';
import { errors } from 'oidc-provider';

const dynamoDb = new DynamoDBClient({ maxAttempts: 3, cacheMiddleware: true });
const TableName = 'peer';
const now = () => Math.floor(Date.now() / 1000);

function payloadOf(item) {
  if (!item || Number(item.ttl.N) <= now()) return undefined;
  return { ...JSON.parse(item.payload.S), consumed: item.consumed && Number(item.consumed.N) };
}

async function lookUp(value) {
  const query = {
    TableName,
    IndexName: 'lookup',
    KeyConditionExpression: 'lookup = :value',
    ExpressionAttributeValues: { ':value': { S: value } },
  };
  return (await dynamoDb.send(new QueryCommand(query))).Items;
}

export function adapter(model) {
  const keyOf = (id) => ({ pk: { S: `${model}#${id}` } });
  return {
    async upsert(id, payload, expiresIn) {
      const lookup = model === 'Session' ? payload.uid : payload.grantId;
      const Item = {
        ...keyOf(id),
        payload: { S: JSON.stringify(payload) },
        ttl: { N: String(now() + expiresIn) },
        ...(lookup && { lookup: { S: `${model}#${lookup}` } }),
      };
      await dynamoDb.send(new PutItemCommand({ TableName, Item }));
    },
    async find(id) {
      return payloadOf(
        (await dynamoDb.send(new GetItemCommand({ TableName, Key: keyOf(id), ConsistentRead: true }))).Item,
      );
    },
    findByUid: async (uid) => payloadOf((await lookUp(`${model}#${uid}`))[0]),
    async consume(id) {
      const update = {
        TableName,
        Key: keyOf(id),
        UpdateExpression: 'SET #consumed = :now',
        ConditionExpression: 'attribute_exists(pk) AND attribute_not_exists(#consumed)',
        ExpressionAttributeNames: { '#consumed': 'consumed' },
        ExpressionAttributeValues: { ':now': { N: String(now()) } },
      };
      await dynamoDb.send(new UpdateItemCommand(update)).catch((error) => {
        throw error.name === 'ConditionalCheckFailedException' ? new errors.InvalidGrant('already consumed') : error;
      });
    },
    async destroy(id) {
      await dynamoDb.send(new DeleteItemCommand({ TableName, Key: keyOf(id) }));
    },
    async revokeByGrantId(grantId) {
      const items = await lookUp(`${model}#${grantId}`);
      await Promise.all(items.map(({ pk }) => dynamoDb.send(new DeleteItemCommand({ TableName, Key: { pk } }))));
    },
  };
}
