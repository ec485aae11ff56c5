// Which paths and methods of a tenant's hosts the bank may take for its own APIs.

import { httpMethods } from '../deployment/backends.ts';
import { type RouteKey, routeId } from '../deployment/load-balancer.ts';
import { endpoints } from '../tenant/endpoints.ts';

const pathPattern = /^(\/([\w.-]+|\{\w+\}))*\/([\w.-]+|\{\w+\+?\})$/;
const methodNames = ['ANY', ...httpMethods];

/** Of every endpoint, also those that are off: turning one on must not collide with the bank's paths. */
export const reservedPaths = Object.values(endpoints).flatMap(({ hosts, paths }) =>
  hosts.includes('admin') ? [] : paths,
);

export function hasRepeat(values: readonly string[]): boolean {
  return new Set(values).size < values.length;
}

export function routesOf(path: string, methods: readonly string[]): RouteKey[] {
  return methods.map((method) => `${method} ${path}` as RouteKey);
}

/** `taken` holds the `routeId` of each route that is mounted already. */
export function* routeProblems(path: string, methods: readonly string[], taken: readonly string[]): Generator<string> {
  if (!pathPattern.test(path)) yield 'the path must be like /accounts, /accounts/{id} or /accounts/{rest+}';
  if (hasRepeat(path.match(/\{\w+/g) ?? [])) yield 'each variable of the path needs a name of its own';
  if (reservedPaths.includes(path)) yield 'the server itself uses this path; choose another';
  if (methods.length === 0 || methods.some((method) => !methodNames.includes(method))) {
    yield `methods must name some of ${methodNames.join(', ')}`;
  }
  if (hasRepeat([...taken, ...routesOf(path, methods).map(routeId)])) {
    yield 'this path is mounted already; give each of its handlers other methods';
  }
}
