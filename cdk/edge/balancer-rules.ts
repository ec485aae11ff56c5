import { Lazy, Stack } from 'aws-cdk-lib';
import { CfnListenerRule, CfnTargetGroup } from 'aws-cdk-lib/aws-elasticloadbalancingv2';
import { CfnPermission, type Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import type { PublicHost } from '../../shared/config/placement.ts';
import { type Routes, routesEnvironment } from '../../shared/deployment/environment.ts';
import {
  leafHeader,
  partsOf,
  pathExpression,
  type RouteKey,
  routeId,
  routeKeysOf,
} from '../../shared/deployment/load-balancer.ts';
import type { Endpoint } from '../../shared/tenant/endpoints.ts';
import { checkBalancedRoute } from '../checks/routes.ts';
import type { Mount } from './gate.ts';
import { digestOf, endpointPriority, forgeryPriority, mountPriorities } from './priorities.ts';

export function fixedResponse(
  status: number,
  body: object,
): Pick<CfnListenerRule.ActionProperty, 'type' | 'fixedResponseConfig'> {
  return {
    type: 'fixed-response',
    fixedResponseConfig: {
      statusCode: String(status),
      contentType: 'application/json',
      messageBody: JSON.stringify(body),
    },
  };
}

function conditionsOf(route: RouteKey): CfnListenerRule.RuleConditionProperty[] {
  const { method, path } = partsOf(route);
  const pathPatternConfig = path.includes('{') ? { regexValues: [pathExpression(path)] } : { values: [path] };
  return [
    { field: 'path-pattern', pathPatternConfig },
    ...(method === 'ANY' ? [] : [{ field: 'http-request-method', httpRequestMethodConfig: { values: [method] } }]),
  ];
}

/** A function can stand behind both load balancers. */
const routesOf = new WeakMap<LambdaFunction, Routes>();

/** One listener's rules, and the target groups that they lead to. */
export class BalancerRules {
  /** What the ARN of each target group starts with. A function that knew the whole ARN would depend on itself. */
  readonly id: string;
  readonly #balancer: Construct;
  readonly #host: PublicHost;
  readonly #listenerArn: string;
  readonly #namePrefix: string;
  readonly #refusal: CfnListenerRule;
  readonly #routes: RouteKey[] = [];
  /** The bank's own, among them. */
  readonly #mounted: RouteKey[] = [];
  #priorities = new Map<RouteKey, number>();
  readonly #groups = new Map<LambdaFunction, CfnTargetGroup>();

  constructor(balancer: Construct, host: PublicHost, domainName: string, listenerArn: string) {
    this.#balancer = balancer;
    this.#host = host;
    this.#listenerArn = listenerArn;
    // A name is unique in the account and Region, and has at most 32 characters.
    this.#namePrefix = `fapi-${digestOf(`${domainName} ${balancer.node.addr}`)}-${host[0]}-`;
    const resourceName = this.#namePrefix;
    this.id = Stack.of(balancer).formatArn({ service: 'elasticloadbalancing', resource: 'targetgroup', resourceName });
    // AWS does not say what becomes of a caller's own certificate header. The functions refuse it again.
    this.#refusal = new CfnListenerRule(balancer, 'Forgery', {
      listenerArn,
      priority: forgeryPriority,
      conditions: [{ field: 'http-header', httpHeaderConfig: { httpHeaderName: leafHeader, values: ['*'] } }],
      actions: [
        fixedResponse(400, {
          error: 'invalid_request',
          error_description: `Do not send ${leafHeader}; present the certificate in the TLS handshake`,
        }),
      ],
    });
  }

  addEndpoint(endpoint: Endpoint, handler: LambdaFunction): void {
    for (const route of routeKeysOf(endpoint)) {
      const rule = this.#addRule(this.#balancer, route, handler, endpointPriority(route));
      rule.node.addDependency(this.#refusal);
    }
  }

  addRoute(scope: Construct, route: RouteKey, handler: LambdaFunction, mount: Mount): void {
    const functions = new Set([...this.#groups.keys(), handler]).size;
    checkBalancedRoute(scope, route, mount, {
      others: this.#routes,
      functions,
      routes: this.#routesWith(handler, route),
    });
    this.#mounted.push(route);
    this.#priorities = mountPriorities(this.#mounted);
    const priority = Lazy.uncachedNumber({ produce: () => this.#priorities.get(route) });
    this.#addRule(scope, route, handler, priority).node.addDependency(this.#refusal);
  }

  #routesWith(handler: LambdaFunction, route: RouteKey): Routes {
    const routes = routesOf.get(handler) ?? {};
    return { ...routes, [this.#host]: [...(routes[this.#host] ?? []), route] };
  }

  #addRule(scope: Construct, route: RouteKey, handler: LambdaFunction, priority: number): CfnListenerRule {
    const routes = this.#routesWith(handler, route);
    routesOf.set(handler, routes);
    for (const [name, value] of Object.entries(routesEnvironment(routes))) handler.addEnvironment(name, value);
    this.#routes.push(route);
    const group = this.#groups.get(handler) ?? this.#newGroup(handler);
    this.#groups.set(handler, group);
    return new CfnListenerRule(scope, `${this.#host} rule ${routeId(route)}`, {
      listenerArn: this.#listenerArn,
      priority,
      conditions: conditionsOf(route),
      actions: [{ type: 'forward', targetGroupArn: group.ref }],
    });
  }

  #newGroup(handler: LambdaFunction): CfnTargetGroup {
    const own = digestOf(handler.node.addr);
    // CDK's LambdaTarget would let any account's load balancer call the function, with any certificate header.
    const permission = new CfnPermission(handler, `FapiInvoke-${this.#host}`, {
      action: 'lambda:InvokeFunction',
      functionName: handler.functionArn,
      principal: 'elasticloadbalancing.amazonaws.com',
      sourceAccount: Stack.of(handler).account,
      sourceArn: `${this.id}${own}/*`,
    });
    const group = new CfnTargetGroup(handler, `FapiTarget-${this.#host}`, {
      name: `${this.#namePrefix}${own}`,
      targetType: 'lambda',
      targets: [{ id: handler.functionArn }],
      // Otherwise the last of two headers wins, and a function could not see that there were two.
      targetGroupAttributes: [{ key: 'lambda.multi_value_headers.enabled', value: 'true' }],
    });
    group.node.addDependency(permission);
    return group;
  }
}
