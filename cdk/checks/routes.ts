// What API Gateway or a load balancer would refuse, or get wrong, about the routes of a bank's resources and backends.

import type { Construct } from 'constructs';
import type { Routes } from '../../shared/deployment/environment.ts';
import { partsOf, pathExpression, type RouteKey, rankOf } from '../../shared/deployment/load-balancer.ts';
import { type Mount, segmentsOf } from '../edge/gate.ts';
import { warnAt } from '../synthesis.ts';

const isVariable = (segment = ''): boolean => segment.startsWith('{');
const isGreedy = (segment = ''): boolean => segment.endsWith('+}');

export function warnOfRenamedVariable(scope: Construct, route: RouteKey, others: readonly RouteKey[]): void {
  const own = segmentsOf(route);
  const conflicting = others.find((other) => {
    const theirs = segmentsOf(other);
    const place = own.findIndex((segment, index) => segment !== theirs[index]);
    return [own[place], theirs[place]].every((segment) => isVariable(segment) && !isGreedy(segment));
  });
  if (!conflicting) return;
  warnAt(
    scope,
    'variables',
    `${route} and ${conflicting} have different variables in one place. API Gateway is reported to refuse that; give both the same name.`,
  );
}

/** Whether one path could match both. */
export function pathsOverlap(one: RouteKey, other: RouteKey): boolean {
  const [own, theirs] = [segmentsOf(one), segmentsOf(other)];
  const [shorter, longer] = own.length <= theirs.length ? [own, theirs] : [theirs, own];
  return (
    (shorter.length === longer.length || isGreedy(shorter.at(-1))) &&
    shorter.every((segment, index) => segment === longer[index] || isVariable(segment) || isVariable(longer[index]))
  );
}

/** A listener as it would be with one more route. */
export interface Listener {
  readonly others: readonly RouteKey[];
  readonly functions: number;
  /** Of that route's function. */
  readonly routes: Routes;
}

/** A backend's routes are not the bank's to choose one by one. */
const advice = {
  resource: {
    length: 'shorten the path, or end it sooner with {rest+}',
    environment: "the handler's routes no longer fit its environment; join some with {rest+}, or use a second function",
  },
  backend: {
    length: 'shorten the path',
    environment: "its routes do not fit its proxy's environment; shorten the path, or leave out methods",
  },
};

function* balancedRouteProblems(route: RouteKey, { kind }: Mount, listener: Listener): Generator<string> {
  const { others, functions, routes } = listener;
  if (pathExpression(partsOf(route).path).length > 128) {
    yield `a load balancer's rule holds 128 characters; ${advice[kind].length}`;
  }
  const alike = others.filter((other) => rankOf(other) === rankOf(route));
  const rival = alike.find((other) => partsOf(other).method === partsOf(route).method && pathsOverlap(route, other));
  if (rival) yield `a request could match ${rival} just as well; mount one path that covers both, or tell them apart`;
  if (functions > 100) yield 'a load balancer leads to 100 functions at most; let one serve several paths';
  // Lambda's environment holds 4 KB.
  if (JSON.stringify(routes).length > 3000) yield advice[kind].environment;
  // Beyond this, a rank of priorities could run out of numbers.
  if (alike.length >= 300) yield 'a load balancer cannot keep so many rules in order; let fewer paths cover them';
}

export function checkBalancedRoute(scope: Construct, route: RouteKey, mount: Mount, listener: Listener): void {
  const [problem] = balancedRouteProblems(route, mount, listener);
  if (problem) throw mount.refuse([problem]);
  // With this one and the rule against forgery, the first that is over the quota.
  if (listener.others.length + 2 !== 101) return;
  warnAt(
    scope,
    'quota',
    'A load balancer needs more than 100 rules, one for each method and path. Have the quota "Rules per Application Load Balancer" raised, or mount fewer.',
  );
}
