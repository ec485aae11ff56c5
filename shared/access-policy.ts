import { keyPrefix, type Permissions } from './endpoints.ts';
import type { Deployment } from './environment.ts';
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
  readonly encryptionKeys: readonly string[];
  readonly secretsKey: string;
}

export function resourceArns(table: string, deployment: Deployment): ResourceArns {
  return {
    table,
    signingKeys: deployment.signingKeys.map(({ arn }) => arn),
    encryptionKeys: deployment.encryptionKeys.map(({ arn }) => arn),
    secretsKey: deployment.secretsKeyArn,
  };
}

/** A function's role. CDK writes it into the template, and the local stack enforces it. */
export function policyStatements(permissions: Permissions, arns: ResourceArns): Statement[] {
  const { items = {}, listsClients, secretArn } = permissions;
  const statements: Statement[] = Object.entries(items).map(([action, kinds]) => ({
    action: `dynamodb:${action}`,
    resources: [arns.table],
    keyPrefixes: kinds.map(keyPrefix),
  }));
  if (listsClients) {
    statements.push({ action: 'dynamodb:Query', resources: [`${arns.table}/index/${tableSchema.clientsIndex.name}`] });
  }
  for (const keys of ['signingKeys', 'encryptionKeys', 'secretsKey'] as const) {
    for (const action of permissions[keys] ?? []) {
      statements.push({ action: `kms:${action}`, resources: [arns[keys]].flat() });
    }
  }
  if (secretArn) statements.push({ action: 'secretsmanager:GetSecretValue', resources: [secretArn] });
  return statements;
}
