// A load balancer does not say which rule took a request, so the function finds the route again.

import { environment } from '../deployment/environment.ts';
import { bestMatch, type Match } from '../deployment/load-balancer.ts';
import { decoded, normalised } from '../protocol/dpop/target.ts';
import type { Host } from '../tenant/endpoints.ts';

/** API Gateway's name for what matches no route. */
export const noRoute: Match = { routeKey: '$default' };

export function routeOf(host: Host, method: string, path: string): Match {
  // The rules see a path with its dot segments resolved, so one that still has any would be read in two ways.
  const segments = decoded(path)?.split('/');
  if (!segments || segments.includes('.') || segments.includes('..')) return noRoute;
  return bestMatch(environment.routes()[host] ?? [], method, normalised(path)) ?? noRoute;
}
