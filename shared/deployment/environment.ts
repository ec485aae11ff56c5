import { readFileSync } from 'node:fs';
import type { Host } from '../tenant/endpoints.ts';
import type { Permissions } from '../tenant/permissions.ts';
import type { SigningAlgorithm } from '../tenant/profiles.ts';
import type { Tenant } from '../tenant/tenant.ts';
import type { MountedBackend } from './backends.ts';
import type { RouteKey } from './load-balancer.ts';

export interface TenantKey {
  readonly generation: number;
  readonly arn: string;
}

export interface SigningKey extends TenantKey {
  readonly alg: SigningAlgorithm;
}

/** The names that exist only once a tenant's resources do, on AWS or locally. */
export interface Deployment {
  readonly settingsFile: string;
  readonly tableName: string;
  readonly tableArn: string;
  /** For a host behind a load balancer, what the ARN of each of its target groups starts with. */
  readonly apiIds: Readonly<Record<Host, string>>;
  readonly signingKeys: readonly SigningKey[];
  readonly encryptionKeys: readonly TenantKey[];
  readonly secretsKeyArn: string;
}

const variables = {
  settingsFile: 'FAPI_SETTINGS_FILE',
  tableName: 'FAPI_TABLE',
  apiIds: 'FAPI_API_IDS',
  signingKeys: 'FAPI_SIGNING_KEYS',
  encryptionKeys: 'FAPI_ENCRYPTION_KEYS',
  secretsKeyArn: 'FAPI_SECRETS_KEY',
  routes: 'FAPI_ROUTES',
  certificateArns: 'FAPI_CERTIFICATES',
  backend: 'FAPI_BACKEND',
} as const;

/** The environment variables of a function: it is told only of what it may use. */
export function functionEnvironment(deployment: Deployment, permissions: Permissions): Record<string, string> {
  return {
    [variables.settingsFile]: deployment.settingsFile,
    [variables.apiIds]: JSON.stringify(deployment.apiIds),
    ...(permissions.items && { [variables.tableName]: deployment.tableName }),
    ...(permissions.signingKeys?.length && { [variables.signingKeys]: JSON.stringify(deployment.signingKeys) }),
    ...(permissions.encryptionKeys?.length && {
      [variables.encryptionKeys]: JSON.stringify(deployment.encryptionKeys),
    }),
    ...(permissions.secretsKey?.length && { [variables.secretsKeyArn]: deployment.secretsKeyArn }),
  };
}

/** The routes that lead from each load balancer to one function. */
export type Routes = Readonly<Partial<Record<Host, readonly RouteKey[]>>>;

/** Only a function behind a load balancer is told its routes. */
export function routesEnvironment(routes: Routes): Record<string, string> {
  return { [variables.routes]: JSON.stringify(routes) };
}

/** For the function that watches them. */
export function certificatesEnvironment(arns: readonly string[]): Record<string, string> {
  return { [variables.certificateArns]: JSON.stringify(arns) };
}

/** For a backend's proxy. */
export function backendEnvironment(backend: MountedBackend): Record<string, string> {
  return { [variables.backend]: JSON.stringify(backend) };
}

function read(name: keyof typeof variables): string {
  const value = process.env[variables[name]];
  if (!value) throw new Error(`The environment variable ${variables[name]} is not set`);
  return value;
}

let tenant: Tenant | undefined;

/** The same variables, as the running function reads them. */
export const environment = {
  tenant(): Tenant {
    tenant ??= JSON.parse(readFileSync(read('settingsFile'), 'utf8')) as Tenant;
    return tenant;
  },
  tableName: (): string => read('tableName'),
  apiIds: (): Deployment['apiIds'] => JSON.parse(read('apiIds')),
  signingKeys: (): readonly SigningKey[] => JSON.parse(read('signingKeys')),
  encryptionKeys: (): readonly TenantKey[] => JSON.parse(read('encryptionKeys')),
  secretsKeyArn: (): string => read('secretsKeyArn'),
  routes: (): Routes => JSON.parse(read('routes')),
  certificateArns: (): readonly string[] => JSON.parse(read('certificateArns')),
  backend: (): MountedBackend => JSON.parse(read('backend')),
};
