// For a service that ends TLS itself. Nothing that this file imports may load AWS's SDK or read the environment.

import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ResourceRules } from '../shared/protocol/tokens/resource-rules.ts';
import { rulesFrom } from '../shared/protocol/tokens/resource-rules.ts';
import type { ProtectOptions } from '../shared/tenant/resource-options.ts';
import { type Access, type Customer, decider } from './verifier/decision.ts';
import { settingsFrom, type VerifierOptions } from './verifier/options.ts';
import { Refusal } from './verifier/refusal.ts';
import type { NodeRequest, PlainRequest } from './verifier/request.ts';

export type { LogEntry } from './verifier/log.ts';
export { type ReplayStore, singleInstanceReplayStore } from './verifier/replay-store.ts';
export type { Access, Customer, NodeRequest, PlainRequest, VerifierOptions };
export { Refusal };

/** Those of `protect`, but that a verifier answers no CORS. */
export interface RouteOptions extends ProtectOptions {
  readonly allowBrowserClients?: false;
}

type ForCustomers = RouteOptions & { readonly allowClientCredentials?: false };

/**
 * Runs `handler` if the request is admitted, and gives its result. The answer must have the `headers`. Otherwise it
 * rejects with a `Refusal`. There is no verdict to test, so none can be overlooked.
 */
export type Guard<Granter = Customer> = <Result>(
  request: NodeRequest | PlainRequest,
  handler: (fapi: Access<Granter>, headers: Readonly<Record<string, string>>) => Result,
) => Promise<Awaited<Result>>;

/** Of `node:http`, `node:http2` or Express. */
export interface NodeResponse {
  statusCode: number;
  setHeader(name: string, value: string): unknown;
  end(body: string): unknown;
}

export interface Verifier {
  /** Wraps a handler of Node or Express, so that it runs only for an admitted request. It answers any other itself. */
  protect<Request extends NodeRequest = IncomingMessage, Response extends NodeResponse = ServerResponse>(
    handler: (fapi: Access, request: Request, response: Response) => unknown,
    options: ForCustomers,
  ): (request: Request, response: Response) => Promise<void>;
  protect<Request extends NodeRequest = IncomingMessage, Response extends NodeResponse = ServerResponse>(
    handler: (fapi: Access<Customer | undefined>, request: Request, response: Response) => unknown,
    options: RouteOptions,
  ): (request: Request, response: Response) => Promise<void>;
  /** The same checks for any other framework. */
  guard(options: ForCustomers): Guard;
  guard(options: RouteOptions): Guard<Customer | undefined>;
}

function routeRules(options: RouteOptions): ResourceRules {
  const rules = rulesFrom(options);
  if (!options.allowBrowserClients) return rules;
  throw new TypeError(
    "allowBrowserClients would have no effect, since a verifier does not know clients' origins; answer CORS in the service",
  );
}

function checkHandler(handler: unknown): void {
  if (typeof handler !== 'function') throw new TypeError('Give the handler that is to run for an admitted request');
}

function setHeaders(response: NodeResponse, headers: Readonly<Record<string, string>>): void {
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
}

/**
 * Checks access tokens as `protect` does, by introspection (FAPI Baseline 6.2.1, FAPI Advanced 6.2.1 and FAPI 2 5.3.4).
 * Make one for the service. It calls nobody until its first request.
 */
export function createVerifier(options: VerifierOptions): Verifier {
  const decide = decider(settingsFrom(options));

  function guard(routeOptions: RouteOptions): Guard<never> {
    const rules = routeRules(routeOptions);
    return (request, handler) => {
      // Not as a rejection, which a caller who took the guard for a test might not wait for.
      checkHandler(handler);
      return decide(request, rules).then((decision) => {
        if (decision instanceof Refusal) throw decision;
        return Promise.resolve(handler(decision.fapi as Access<never>, decision.headers));
      });
    };
  }

  function protect<Request extends NodeRequest, Response extends NodeResponse>(
    handler: (fapi: Access<never>, request: Request, response: Response) => unknown,
    routeOptions: RouteOptions,
  ): (request: Request, response: Response) => Promise<void> {
    checkHandler(handler);
    const rules = routeRules(routeOptions);
    return async (request, response) => {
      const decision = await decide(request, rules);
      setHeaders(response, decision.headers);
      if (decision instanceof Refusal) {
        response.statusCode = decision.statusCode;
        response.end(decision.body);
      } else {
        await handler(decision.fapi as Access<never>, request, response);
      }
    };
  }

  return { guard, protect };
}
