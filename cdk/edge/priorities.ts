// The order of a listener's rules. Each number comes from its route, and not from its place in a list: CloudFormation
// changes rules one by one, and fails when one takes a number that another has not given up yet.

import { createHash } from 'node:crypto';
import { type RouteKey, rankOf, ranks, routeId } from '../../shared/deployment/load-balancer.ts';

export const forgeryPriority = 1;

const last = 50_000;
const forEndpoints = { first: 2, count: 2998 };
const perRank = Math.floor((last - forEndpoints.first - forEndpoints.count) / ranks);

export function digestOf(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 12);
}

function drawn(text: string, count: number): number {
  return Number.parseInt(digestOf(text), 16) % count;
}

/** Before all the bank's routes, so that none with a variable can take the server's own paths. No two are the same. */
export function endpointPriority(route: RouteKey): number {
  return forEndpoints.first + drawn(routeId(route), forEndpoints.count);
}

/**
 * Of the bank's routes on one listener. Where two draw the same number, neither gets it and both draw again. If one kept
 * it and was later removed, the other would ask for its number before CloudFormation had deleted it.
 */
export function mountPriorities(routes: readonly RouteKey[]): Map<RouteKey, number> {
  const priorities = new Map<RouteKey, number>();
  const draws: number[] = [];
  for (let round = 0; priorities.size < routes.length; round++) {
    const waiting = routes.filter((route) => !priorities.has(route));
    const numbers = waiting.map((route) => {
      const first = forEndpoints.first + forEndpoints.count + rankOf(route) * perRank;
      return [route, first + drawn(routeId(route) + ' '.repeat(round), perRank)] as const;
    });
    draws.push(...numbers.map(([, number]) => number));
    for (const [route, number] of numbers) {
      if (draws.indexOf(number) === draws.lastIndexOf(number)) priorities.set(route, number);
    }
  }
  return priorities;
}
