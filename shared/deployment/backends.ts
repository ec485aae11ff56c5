// What a backend's proxy is deployed as, on AWS and locally: its name, hosts, routes and role.

import { createHash } from 'node:crypto';
import { resourcePermissions } from '../tenant/endpoints.ts';
import type { Features } from '../tenant/features.ts';
import type { ItemKind, Permissions } from '../tenant/permissions.ts';
import type { ProtectOptions } from '../tenant/resource-options.ts';
import type { RouteKey } from './load-balancer.ts';

/** Those that an HTTP API routes. */
export const httpMethods = ['DELETE', 'GET', 'HEAD', 'OPTIONS', 'PATCH', 'POST', 'PUT'] as const;
export type HttpMethodName = (typeof httpMethods)[number];

/** The variable that holds what follows the mount in a path. */
export const restVariable = 'rest';

/** One of the bank's HTTP services, and where it is mounted. */
export interface Backend {
  readonly path: string;
  readonly url: string;
  /** Absent where it takes them all. */
  readonly methods?: readonly HttpMethodName[];
  readonly issuerHost: boolean;
  /** In seconds. */
  readonly timeout: number;
  readonly options: ProtectOptions;
}

/** What its function is told. */
export interface MountedBackend extends Backend {
  /** The paths of the other backends, and of the bank's resources, that lie inside this one's. */
  readonly inner: readonly string[];
}

/** In either case of letters, since some services make no difference. */
export function liesInside(path: string, mount: string): boolean {
  return path.toLowerCase().startsWith(`${mount.toLowerCase()}/`);
}

/** A resource's path up to its first variable. */
export function literalPrefix(path: string): string {
  return path.replace(/\/\{.*/, '');
}

/** `all` holds the tenant's backends and resources. */
export function mounted(
  { path, url, methods, issuerHost, timeout, options }: Backend,
  all: readonly Pick<Backend, 'path'>[],
): MountedBackend {
  const inner = new Set(all.map((each) => literalPrefix(each.path)).filter((each) => liesInside(each, path)));
  return { path, url, methods, issuerHost, timeout, options, inner: [...inner].sort() };
}

/** It does not change with the order of the backends, or with the service's URL. */
export function backendName({ path, methods = [] }: Backend): `backend-${string}` {
  const digest = createHash('sha256')
    .update([path, ...methods.toSorted()].join(' '))
    .digest('hex');
  return `backend-${path.slice(1).replace(/\W/g, '-').slice(-30)}-${digest.slice(0, 6)}`;
}

export function backendHosts({ issuerHost }: Backend): ('mtls' | 'issuer')[] {
  return issuerHost ? ['mtls', 'issuer'] : ['mtls'];
}

export function backendRoutes({ path, methods }: Backend): RouteKey[] {
  const paths = [path, `${path}/{${restVariable}+}`];
  return (methods ?? ['ANY']).flatMap((method) => paths.map((each) => `${method} ${each}` as RouteKey));
}

/** What every request reads, and a proxy in one call. */
export const batchedKinds: readonly ItemKind[] = ['access', 'grant', 'stops'];

/** Those of `protect`, and what it takes to sign the service's token and to count the signatures. */
export function backendPermissions(has: Features): Permissions {
  const { items } = resourcePermissions(has);
  const GetItem = items?.GetItem?.filter((kind) => !batchedKinds.includes(kind));
  return {
    items: { ...items, GetItem, BatchGetItem: batchedKinds, UpdateItem: ['rate'] },
    signingKeys: ['Sign'],
    signingAlgorithm: 'PS256',
  };
}
