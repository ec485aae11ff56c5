import type { Statement } from '../../shared/deployment/access-policy.ts';
import { arnOf } from './account.ts';
import { AwsError } from './aws-error.ts';

interface CallInput {
  readonly KeyId?: string;
  readonly SecretId?: string;
  readonly KeyConditionExpression?: string;
  readonly ExpressionAttributeValues?: Readonly<Record<string, { readonly S?: string }>>;
  readonly TableName?: string;
  readonly IndexName?: string;
  readonly Key?: { readonly pk?: { readonly S?: string } };
  readonly Item?: CallInput['Key'];
  readonly RequestItems?: Readonly<Record<string, { readonly Keys: readonly CallInput['Key'][] }>>;
}

function resourceOf(action: string, { KeyId, SecretId, TableName, IndexName }: CallInput): string {
  if (action.startsWith('kms:')) return String(KeyId);
  if (action.startsWith('secretsmanager:')) return String(SecretId);
  return arnOf('dynamodb', `table/${TableName}${IndexName ? `/index/${IndexName}` : ''}`);
}

function partitionKeyOf(action: string, input: CallInput): string | undefined {
  if (action !== 'dynamodb:Query') return (action === 'dynamodb:PutItem' ? input.Item : input.Key)?.pk?.S;
  const name = /^pk = (:\w+)/.exec(input.KeyConditionExpression ?? '')?.[1];
  return name && input.ExpressionAttributeValues?.[name]?.S;
}

/** What IAM looks at in a call. */
export interface Call {
  readonly action: string;
  readonly resource: string;
  readonly partitionKey: string | undefined;
}

/** A batch needs permission for each of its keys. */
export function callsOf(action: string, input: CallInput): Call[] {
  const batched = Object.entries(input.RequestItems ?? {}).flatMap(([TableName, { Keys }]) =>
    Keys.map((Key) => ({ TableName, Key })),
  );
  const parts = action === 'dynamodb:BatchGetItem' ? batched : [input];
  return parts.map((part) => ({
    action,
    resource: resourceOf(action, part),
    partitionKey: partitionKeyOf(action, part),
  }));
}

/** Refuses a call as IAM would for a role with these statements. */
export function authorizeCall(statements: readonly Statement[], { action, resource, partitionKey }: Call): void {
  const isAllowed = statements.some(
    (statement) =>
      statement.action === action &&
      statement.resources.includes(resource) &&
      (statement.keyPrefixes?.some((prefix) => partitionKey?.startsWith(prefix)) ?? true),
  );
  if (!isAllowed) throw new AwsError('AccessDeniedException', `This role may not perform ${action} on ${resource}`);
}
