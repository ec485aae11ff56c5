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

export class Priorities {
  readonly #taken = new Set<number>();

  /** Before every resource, so that none with a variable can take the server's own paths. */
  ofEndpoint(route: RouteKey): number {
    return this.#take(route, forEndpoints.first, forEndpoints.count);
  }

  ofResource(route: RouteKey): number {
    return this.#take(route, forEndpoints.first + forEndpoints.count + rankOf(route) * perRank, perRank);
  }

  #take(route: RouteKey, first: number, count: number): number {
    let place = Number.parseInt(digestOf(routeId(route)), 16) % count;
    while (this.#taken.has(first + place)) place = (place + 1) % count;
    this.#taken.add(first + place);
    return first + place;
  }
}
