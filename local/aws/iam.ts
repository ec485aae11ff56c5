import type { Statement } from '../../shared/access-policy.ts';
import type { JsonObject } from '../../shared/protocol/parameters.ts';
import { AwsError, arnOf } from './account.ts';

interface CallInput {
  readonly KeyId?: string;
  readonly TableName?: string;
  readonly IndexName?: string;
  readonly Key?: { readonly pk?: { readonly S?: string } };
  readonly Item?: CallInput['Key'];
}

/** Refuses a call as IAM would for a role with these statements. */
export function authorizeCall(statements: readonly Statement[], action: string, input: JsonObject): void {
  const { KeyId, TableName, IndexName, Key, Item } = input as CallInput;
  const index = IndexName ? `/index/${IndexName}` : '';
  const resource = action.startsWith('kms:') ? String(KeyId) : arnOf('dynamodb', `table/${TableName}${index}`);
  const partitionKey = (action === 'dynamodb:PutItem' ? Item : Key)?.pk?.S;
  const isAllowed = statements.some(
    (statement) =>
      statement.action === action &&
      statement.resources.includes(resource) &&
      (statement.keyPrefixes?.some((prefix) => partitionKey?.startsWith(prefix)) ?? true),
  );
  if (!isAllowed) throw new AwsError('AccessDeniedException', `This role may not perform ${action} on ${resource}`);
}
