import { keyPrefix, type Permissions } from './endpoints.ts';
import { tableSchema } from './table-schema.ts';

/** An IAM statement that allows one action. */
export interface Statement {
  readonly action: string;
  readonly resources: readonly string[];
  /** Where present, each partition key of the call must start with one of these. */
  readonly keyPrefixes?: readonly string[];
}

export interface ResourceArns {
  readonly table: string;
  readonly signingKeys: readonly string[];
  readonly secretsKey: string;
}

/** A function's role. CDK writes it into the template, and the local stack enforces it. */
export function policyStatements(permissions: Permissions, arns: ResourceArns): Statement[] {
  const { items = {}, listsClients, signingKeys, secretsKey } = permissions;
  const statements: Statement[] = Object.entries(items).map(([action, kinds]) => ({
    action: `dynamodb:${action}`,
    resources: [arns.table],
    keyPrefixes: kinds.map(keyPrefix),
  }));
  if (listsClients) {
    statements.push({ action: 'dynamodb:Query', resources: [`${arns.table}/index/${tableSchema.clientsIndex.name}`] });
  }
  if (signingKeys) statements.push({ action: `kms:${signingKeys}`, resources: arns.signingKeys });
  if (secretsKey) statements.push({ action: `kms:${secretsKey}`, resources: [arns.secretsKey] });
  return statements;
}
