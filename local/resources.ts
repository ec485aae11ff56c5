// The bank's own handlers on the local stack's hosts, by the rules of `addResource`.

import { basename, parse } from 'node:path';
import { InputError } from '../shared/config/input-error.ts';
import type { PublicHost } from '../shared/config/placement.ts';
import { routeProblems, routesOf } from '../shared/config/routes.ts';
import { type Backend, backendRoutes } from '../shared/deployment/backends.ts';
import { type RouteKey, routeId } from '../shared/deployment/load-balancer.ts';

export interface Resource {
  readonly path: string;
  /** An absolute path. */
  readonly file: string;
  /** @default every method */
  readonly methods?: readonly string[];
  /** @default false */
  readonly issuerHost?: boolean;
  /** @default handler */
  readonly exportName?: string;
  /** Beside what `addResource` gives it. */
  readonly environment?: Readonly<Record<string, string>>;
}

export interface ResourceFunction extends Required<Pick<Resource, 'file' | 'exportName' | 'environment'>> {
  readonly name: string;
  readonly routes: Readonly<Partial<Record<PublicHost, RouteKey[]>>>;
}

/** `protect` and the local AWS depend on these, and Lambda reserves most of the second kind. */
const reservedVariable =
  /^(FAPI_(SETTINGS_FILE|TABLE|API_IDS|ROUTES)|AWS_(REGION|ACCESS_KEY_ID|SECRET_ACCESS_KEY|SESSION_TOKEN|PROFILE|LAMBDA_FUNCTION_NAME|ENDPOINT_URL_DYNAMODB))$/;

function* problemsOf(resource: Resource, backends: readonly Backend[], taken: readonly string[]): Generator<string> {
  const { path, methods = ['ANY'], environment = {} } = resource;
  yield* routeProblems(path, methods, taken);
  for (const backend of backends) {
    const [problem] = routeProblems(path, methods, backendRoutes(backend).map(routeId));
    if (problem) yield `the backend at ${backend.path} has this route; give them other paths or methods`;
  }
  for (const name of Object.keys(environment)) {
    if (reservedVariable.test(name)) yield `the variable ${name} is the stack's own, and cannot be set`;
  }
}

/** It names the log, so it is the file's name, or its folder's where that says more. */
function nameFor(file: string, taken: readonly string[]): string {
  const { name, dir } = parse(file);
  const first = `resource-${(name === 'index' ? basename(dir) : name).replace(/\W/g, '-').slice(0, 50).toLowerCase()}`;
  let candidate = first;
  for (let number = 2; taken.includes(candidate); number++) candidate = `${first}-${number}`;
  return candidate;
}

/** Paths that have the same handler and variables share one function. */
export function resourceFunctions(resources: readonly Resource[], backends: readonly Backend[]): ResourceFunction[] {
  const functions = new Map<string, ResourceFunction>();
  const taken: string[] = [];
  for (const resource of resources) {
    const { path, file, methods = ['ANY'], issuerHost, exportName = 'handler', environment = {} } = resource;
    const [problem] = problemsOf(resource, backends, taken);
    if (problem) throw new InputError(`--resource ${path}: ${problem}`);
    const added = routesOf(path, methods);
    taken.push(...added.map(routeId));

    const key = JSON.stringify([file, exportName, Object.entries(environment).sort()]);
    const names = [...functions.values()].map(({ name }) => name);
    const { name = nameFor(file, names), routes = {} } = functions.get(key) ?? {};
    const hosts: PublicHost[] = issuerHost ? ['mtls', 'issuer'] : ['mtls'];
    const grown = Object.fromEntries(hosts.map((host) => [host, [...(routes[host] ?? []), ...added]]));
    functions.set(key, { name, file, exportName, environment, routes: { ...routes, ...grown } });
  }
  return [...functions.values()];
}
