// What a load balancer's rules and the functions behind them agree on. Its events name neither an API nor a route.

/** Where verify mode puts the caller's certificate. An event has the name in lower case. */
export const leafHeader = 'X-Amzn-Mtls-Clientcert-Leaf';

/** A route as API Gateway writes it, such as `GET /accounts/{id}` or `ANY /files/{rest+}`. */
export type RouteKey = `${string} /${string}`;

/** The gateway passes every method on to an endpoint. */
export function routeKeysOf({ paths }: { readonly paths: readonly string[] }): RouteKey[] {
  return paths.map((path) => `ANY ${path}` as RouteKey);
}

/** Routes are told apart by the places of their variables, and not by their names. */
export function routeId(route: RouteKey): string {
  return route.replace(/\{\w+/g, '{');
}

export function partsOf(route: RouteKey): { readonly method: string; readonly path: string } {
  const [method = '', path = ''] = route.split(' ');
  return { method, path };
}

/**
 * A regular expression with a group for each variable. A rule's wildcards would not stop at a slash. A greedy variable
 * may be empty, as is reported of API Gateway.
 */
export function pathExpression(path: string): string {
  const segments = path.split('/').map((segment) => {
    if (!segment.startsWith('{')) return segment.replaceAll('.', '\\.');
    return segment.endsWith('+}') ? '(.*)' : '([^/]+)';
  });
  return `^${segments.join('/')}$`;
}

const mostSegments = 12;

/** How many values `rankOf` has. */
export const ranks = 4 * (mostSegments + 1);

/**
 * Of the routes that match a request, the one of the lowest rank takes it. As in API Gateway, a whole match comes before
 * a greedy one, a name before a variable, and a named method before `ANY`.
 */
export function rankOf(route: RouteKey): number {
  const { method, path } = partsOf(route);
  const names = path.split('/').filter((segment) => segment && !segment.startsWith('{'));
  const vagueness = Math.max(0, mostSegments - names.length) + (path.endsWith('+}') ? mostSegments + 1 : 0);
  return 2 * vagueness + (method === 'ANY' ? 1 : 0);
}

export interface Match {
  readonly routeKey: string;
  readonly pathParameters?: Record<string, string>;
}

function matchOf(routeKey: RouteKey, method: string, path: string): (Match & { routeKey: RouteKey }) | undefined {
  const route = partsOf(routeKey);
  if (route.method !== 'ANY' && route.method !== method) return undefined;
  const names = route.path.match(/(?<=\{)[^+}]+/g);
  if (!names) return route.path === path ? { routeKey } : undefined;
  const values = new RegExp(pathExpression(route.path)).exec(path)?.slice(1);
  const variables = values && names.map((name, index) => [name, decodeURIComponent(values[index] ?? '')]);
  return variables && { routeKey, pathParameters: Object.fromEntries(variables) };
}

/** The route that takes a request, with its variables decoded. The path's escapes must be UTF-8. */
export function bestMatch(routes: readonly RouteKey[], method: string, path: string): ReturnType<typeof matchOf> {
  const matches = routes.flatMap((route) => matchOf(route, method, path) ?? []);
  return matches.sort((one, other) => rankOf(one.routeKey) - rankOf(other.routeKey))[0];
}
