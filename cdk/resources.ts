import { Stack } from 'aws-cdk-lib';
import type { HttpMethod } from 'aws-cdk-lib/aws-apigatewayv2';
import { type CfnFunction, type Function as LambdaFunction, RuntimeFamily } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import type { RefuseInput } from '../shared/config/input-error.ts';
import type { PublicHost } from '../shared/config/placement.ts';
import { routeProblems, routesOf } from '../shared/config/routes.ts';
import { routeId } from '../shared/deployment/load-balancer.ts';
import type { Mounts } from './mounts.ts';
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
  readonly #mounts: Mounts;
  readonly #admit: (handler: LambdaFunction) => void;

  constructor(server: Construct, mounts: Mounts, admit: (handler: LambdaFunction) => void) {
    this.#server = server;
    this.#mounts = mounts;
    this.#admit = admit;
  }

  add(path: string, handler: LambdaFunction, { methods = ['ANY'], issuerHost }: ResourceOptions): void {
    const server = this.#server;
    const refuse: RefuseInput = (problems) =>
      refusalAt(server)(problems.map((each) => `addResource('${path}'): ${each}`));
    const taken = this.#mounts.of('resource').flatMap(({ routes }) => routes.map(routeId));
    const [problem] = routeProblems(path, methods, taken);
    const fault = problem ?? [...handlerProblems(server, handler)][0];
    if (fault) throw refuse([fault]);
    const hosts: PublicHost[] = issuerHost === true ? ['mtls', 'issuer'] : ['mtls'];
    this.#mounts.add({ kind: 'resource', path, hosts, routes: routesOf(path, methods), refuse }, () => {
      if (!serverOf.has(handler)) this.#admit(handler);
      serverOf.set(handler, server);
      return handler;
    });
  }
}
