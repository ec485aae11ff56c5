import type { IMetric } from 'aws-cdk-lib/aws-cloudwatch';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import type { RefuseInput } from '../../shared/config/input-error.ts';
import type { PublicHost } from '../../shared/config/placement.ts';
import { partsOf, type RouteKey } from '../../shared/deployment/load-balancer.ts';
import type { Endpoint } from '../../shared/tenant/endpoints.ts';

export interface Traffic {
  readonly requests: IMetric;
  readonly refusals: IMetric;
  readonly errors: readonly IMetric[];
  /** The 95th percentile, in milliseconds. */
  readonly latency: IMetric;
}

/** What one resource or one backend takes of the hosts. */
export interface Mount {
  readonly kind: 'resource' | 'backend';
  readonly path: string;
  readonly hosts: readonly PublicHost[];
  readonly routes: readonly RouteKey[];
  /** It names the call or the prop that asked for the mount. */
  readonly refuse: RefuseInput;
}

/** What takes one host's requests to the functions: an HTTP API, or a load balancer. */
export interface Gate {
  /** By which a function knows the host. */
  readonly id: string;
  readonly traffic: Traffic;
  addEndpoint(endpoint: Endpoint, handler: LambdaFunction): void;
  /** `scope` may be in another stack. There, the route makes no cycle with a function beside it. */
  addRoute(scope: Construct, route: RouteKey, handler: LambdaFunction, mount: Mount): void;
}

export function segmentsOf(route: RouteKey): string[] {
  return partsOf(route).path.split('/').slice(1);
}
