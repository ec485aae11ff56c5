import { Stack } from 'aws-cdk-lib';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import type { PublicHost } from '../shared/config/placement.ts';
import { checkOverlaps } from './checks/overlaps.ts';
import type { Gate, Mount } from './edge/gate.ts';

/** The bank's own routes on a server's hosts: those of its resources, and of its backends. */
export class Mounts {
  readonly #server: Construct;
  readonly #gates: Readonly<Record<PublicHost, Gate>>;
  readonly #all: Mount[] = [];

  constructor(server: Construct, gates: Readonly<Record<PublicHost, Gate>>) {
    this.#server = server;
    this.#gates = gates;
  }

  of(kind: Mount['kind']): Mount[] {
    return this.#all.filter((each) => each.kind === kind);
  }

  /** `prepare` gives the function, and is called only for a mount that collides with no other. */
  add(mount: Mount, prepare: () => LambdaFunction): void {
    checkOverlaps(this.#server, mount, this.#all);
    this.#all.push(mount);
    const handler = prepare();
    // Not under the handler: a path that moves to another function must stay one route, or the deployment collides.
    // That is so when a backend's methods change, and when a backend takes over from a resource.
    const [stack, id] = [Stack.of(handler), `FapiResources${this.#server.node.addr.slice(-8)}`];
    const scope = stack.node.tryFindChild(id) ?? new Construct(stack, id);
    for (const host of mount.hosts) {
      for (const route of mount.routes) this.#gates[host].addRoute(scope, route, handler, mount);
    }
  }
}
