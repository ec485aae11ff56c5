// Where one of the bank's resources and a backend want the same requests.

import type { Construct } from 'constructs';
import { liesInside, literalPrefix } from '../../shared/deployment/backends.ts';
import { partsOf, type RouteKey, rankOf, routeId } from '../../shared/deployment/load-balancer.ts';
import type { Mount } from '../edge/gate.ts';
import { warnAt } from '../synthesis.ts';
import { pathsOverlap } from './routes.ts';

function takesFrom(route: RouteKey, other: RouteKey): boolean {
  const methods = [route, other].map((each) => partsOf(each).method);
  const shareMethod = methods.includes('ANY') || methods[0] === methods[1];
  return shareMethod && pathsOverlap(route, other) && rankOf(route) <= rankOf(other);
}

function surpriseOf(resource: Mount, backend: Mount): string | undefined {
  const prefix = literalPrefix(resource.path);
  if (liesInside(prefix, backend.path)) {
    const namesMore = /\}\/[^{]/.test(resource.path);
    return namesMore ? `keeps every path under ${prefix} from the backend at ${backend.path}.` : undefined;
  }
  if (!resource.routes.some((route) => backend.routes.some((other) => takesFrom(route, other)))) return undefined;
  return (
    `takes requests from the backend at ${backend.path}, whose service can still be asked for the same paths by ` +
    "another spelling, method or host. Do not rely on the resource's checks to guard the service."
  );
}

/** Refuses a route that the other kind of mount has, and warns where a resource takes more or less than it seems to. */
export function checkOverlaps(server: Construct, mount: Mount, earlier: readonly Mount[]): void {
  const others = earlier.filter(({ kind }) => kind !== mount.kind);
  for (const { kind, path, routes } of others) {
    const shared = mount.routes.find((route) => routes.map(routeId).includes(routeId(route)));
    if (shared)
      throw mount.refuse([`the ${kind} at ${path} has ${shared} already; give the two other methods or paths`]);
  }
  for (const other of others) {
    const [resource, backend] = mount.kind === 'resource' ? [mount, other] : [other, mount];
    const surprise = surpriseOf(resource, backend);
    if (surprise) warnAt(server, 'backend-paths', `The resource at ${resource.path} ${surprise}`);
  }
}
