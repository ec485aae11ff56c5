import type { Permissions } from '../tenant/permissions.ts';
import type { Deployment, TenantKey } from './environment.ts';
import { keyPrefix, tableSchema } from './table-schema.ts';

/** An IAM statement that allows one action. */
export interface Statement {
  readonly action: string;
  readonly resources: readonly string[];
  /** Where present, each partition key of the call must start with one of these. */
  readonly keyPrefixes?: readonly string[];
}

/**
 * A function's role. CDK writes it into the template, and the local stack enforces it. It covers every published key
 * generation, because a deployment changes a role and its function at different moments.
 */
export function policyStatements(permissions: Permissions, deployment: Deployment): Statement[] {
  const { items = {}, listsClients, signingAlgorithm, secretArn } = permissions;
  const { tableArn } = deployment;
  const statements: Statement[] = Object.entries(items)
    .filter(([, kinds]) => kinds.length > 0)
    .map(([action, kinds]) => ({
      action: `dynamodb:${action}`,
      resources: [tableArn],
      keyPrefixes: kinds.map(keyPrefix),
    }));
  if (listsClients) {
    statements.push({ action: 'dynamodb:Query', resources: [`${tableArn}/index/${tableSchema.clientsIndex.name}`] });
  }
  const arnsOf = (keys: readonly TenantKey[]): string[] => keys.map(({ arn }) => arn);
  const keys = {
    signingKeys: arnsOf(deployment.signingKeys.filter(({ alg }) => (signingAlgorithm ?? alg) === alg)),
    encryptionKeys: arnsOf(deployment.encryptionKeys),
    secretsKey: [deployment.secretsKeyArn],
  };
  for (const kind of ['signingKeys', 'encryptionKeys', 'secretsKey'] as const) {
    for (const action of permissions[kind] ?? []) statements.push({ action: `kms:${action}`, resources: keys[kind] });
  }
  if (secretArn) statements.push({ action: 'secretsmanager:GetSecretValue', resources: [secretArn] });
  return statements;
}
