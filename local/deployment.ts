import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { bundleFile } from '../bundler/bundles.ts';
import { policyStatements, resourceArns, type Statement } from '../shared/access-policy.ts';
import { type Endpoint, enabledEndpoints, endpoints, type Host, permissionsOf } from '../shared/endpoints.ts';
import { type Deployment, functionEnvironment } from '../shared/environment.ts';
import type { Tenant } from '../shared/tenant.ts';
import type { AdminAccess } from './admin-api.ts';
import { arnOf } from './aws/account.ts';
import { startAwsEndpoint } from './aws/aws-endpoint.ts';
import { startDynamoDb } from './aws/dynamodb.ts';
import { bundleAll } from './bundles.ts';
import type { DataDirectory } from './data-directory.ts';
import { bankEndpoints, ledgerAccess } from './demo/bank/endpoints.ts';
import type { HttpApi } from './gateway/http-api.ts';
import { LocalFunction } from './lambda/local-function.ts';
import { tenantKeys } from './tenant-keys.ts';

export interface LocalDeployment {
  readonly dynamodb: AdminAccess['dynamodb'];
  api(host: Host): HttpApi;
}

/** Registers something to stop with the stack. */
export type OnStop = (stop: () => Promise<void>) => void;

const apiIds = { issuer: 'local-issuer', mtls: 'local-mtls', admin: 'local-admin' };

/** What `cdk deploy` would make for the tenant, plus the demo bank: table, keys, and functions with their roles. */
export async function deploy(
  data: DataDirectory,
  id: string,
  tenant: Tenant,
  onStop: OnStop,
  readLoginSecret?: () => string,
): Promise<LocalDeployment> {
  const [tableName, ledgerName] = [`fapi.${id}`, `ledger.${id}`];
  const [bundles, keys] = await Promise.all([
    bundleAll(),
    tenantKeys(data, id, tenant.keys.published),
    data.write('settings.json', tenant),
    mkdir(data.path('logs'), { recursive: true }),
  ]);
  const dynamoDb = await startDynamoDb(data.path('dynamodb'), [tableName, ledgerName]);
  onStop(dynamoDb.close);
  const aws = await startAwsEndpoint(dynamoDb, [...keys.signing, ...keys.encryption, keys.secrets], readLoginSecret);
  onStop(aws.close);

  const deployment: Deployment = {
    settingsFile: data.path('settings.json'),
    tableName,
    apiIds,
    signingKeys: keys.signing.map(({ generation, alg, arn }) => ({ generation, alg, arn })),
    encryptionKeys: keys.encryption.map(({ generation, arn }) => ({ generation, arn })),
    secretsKeyArn: keys.secrets.arn,
  };
  const arns = resourceArns(arnOf('dynamodb', `table/${tableName}`), deployment);
  const routes: Record<Host, Map<string, LocalFunction>> = { issuer: new Map(), mtls: new Map(), admin: new Map() };

  function addFunction(
    name: string,
    directory: string,
    { permissions, hosts, paths }: Omit<Endpoint, 'methods'>,
    own: { statements: readonly Statement[]; environment?: Record<string, string> } = { statements: [] },
  ): void {
    const target = new LocalFunction({
      name,
      file: join(directory, bundleFile),
      runtimeFile: join(bundles.local.runtime, bundleFile),
      environment: {
        ...functionEnvironment(deployment, permissions),
        ...aws.assumeRole([...policyStatements(permissions, arns), ...own.statements]),
        ...own.environment,
      },
      logFile: data.path('logs', `${name}.log`),
    });
    onStop(() => target.stop());
    for (const host of hosts) for (const path of paths) routes[host].set(path, target);
  }

  for (const name of enabledEndpoints(tenant)) {
    addFunction(name, bundles.functions[name], { ...endpoints[name], permissions: permissionsOf(name, tenant) });
  }
  for (const name of ['accounts', 'payments'] as const) {
    addFunction(name, bundles.local[name], bankEndpoints[name], ledgerAccess(ledgerName));
  }
  return {
    dynamodb: { endpoint: dynamoDb.endpoint, accessKeyId: dynamoDb.accessKeyId, table: tableName },
    api: (host) => ({ apiId: apiIds[host], routes: routes[host] }),
  };
}
