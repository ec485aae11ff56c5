import { Stack } from 'aws-cdk-lib';
import type { HttpMethod } from 'aws-cdk-lib/aws-apigatewayv2';
import { type CfnFunction, type Function as LambdaFunction, RuntimeFamily } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import type { PublicHost } from '../shared/config/placement.ts';
import { routeProblems, routesOf } from '../shared/config/routes.ts';
import { routeId } from '../shared/deployment/load-balancer.ts';
import type { Gate } from './edge/gate.ts';
import { known, refusalAt } from './synthesis.ts';

export interface ResourceOptions {
  /**
   * Scripts in a browser need `OPTIONS` among them.
   * @default every method
   */
  readonly methods?: readonly `${HttpMethod}`[];
  /**
   * Also mount it on the issuer host, for clients that have no certificate: those with DPoP, and Baseline's.
   * @default false
   */
  readonly issuerHost?: boolean;
}

/** A function's environment can name only one tenant. */
const serverOf = new WeakMap<LambdaFunction, Construct>();

function* handlerProblems(server: Construct, handler: LambdaFunction): Generator<string> {
  if (handler?.runtime?.family !== RuntimeFamily.NODEJS) {
    yield 'the handler must be a Node.js function that this app defines, since it gets a layer and an environment';
    return;
  }
  if ((serverOf.get(handler) ?? server) !== server) {
    yield "the handler checks another server's tokens; give each server a function of its own";
  }
  const [own, theirs] = [Stack.of(server), Stack.of(handler)];
  if (known(own.account) !== known(theirs.account) || known(own.region) !== known(theirs.region)) {
    yield "the handler's stack must have the same env as the server's; from elsewhere, use introspection";
  }
  const logging = theirs.resolve((handler.node.defaultChild as CfnFunction).loggingConfig);
  if (['WARN', 'ERROR', 'FATAL'].includes(logging?.applicationLogLevel)) {
    yield "Lambda would drop the audit events; set the handler's applicationLogLevelV2 to INFO";
  }
}

/** The bank's own functions on a server's hosts. */
export class Resources {
  readonly #server: Construct;
  readonly #gates: Readonly<Record<PublicHost, Gate>>;
  readonly #admit: (handler: LambdaFunction) => void;
  readonly #routes: string[] = [];

  constructor(server: Construct, gates: Readonly<Record<PublicHost, Gate>>, admit: (handler: LambdaFunction) => void) {
    this.#server = server;
    this.#gates = gates;
    this.#admit = admit;
  }

  add(path: string, handler: LambdaFunction, { methods = ['ANY'], issuerHost }: ResourceOptions): void {
    const server = this.#server;
    const [problem] = routeProblems(path, methods, this.#routes);
    const fault = problem ?? [...handlerProblems(server, handler)][0];
    if (fault) throw refusalAt(server)([`addResource('${path}'): ${fault}`]);
    const routes = routesOf(path, methods);
    this.#routes.push(...routes.map(routeId));
    if (!serverOf.has(handler)) this.#admit(handler);
    serverOf.set(handler, server);

    // Not under the handler: a path that moves to another function must stay one route, or the deployment collides.
    const [stack, id] = [Stack.of(handler), `FapiResources${server.node.addr.slice(-8)}`];
    const scope = stack.node.tryFindChild(id) ?? new Construct(stack, id);
    const hosts: PublicHost[] = issuerHost === true ? ['mtls', 'issuer'] : ['mtls'];
    for (const host of hosts) {
      for (const route of routes) this.#gates[host].addResource(scope, route, handler);
    }
  }
}
