import { Stack, Validations } from 'aws-cdk-lib';
import { AccessLogFormat } from 'aws-cdk-lib/aws-apigateway';
import {
  type CfnStage,
  type DomainName,
  HttpApi,
  HttpMethod,
  HttpRoute,
  HttpRouteKey,
  type HttpStage,
  LogGroupLogDestination,
} from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpIamAuthorizer } from 'aws-cdk-lib/aws-apigatewayv2-authorizers';
import { HttpLambdaIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { LogGroup, type RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import type { PublicHost } from '../shared/config/placement.ts';
import type { Throttle } from '../shared/config/settings.ts';
import { type Endpoint, type Host, hosts } from '../shared/tenant/endpoints.ts';

export interface HttpApisProps {
  readonly domains: Readonly<Record<PublicHost, DomainName>>;
  readonly throttle: Throttle;
  readonly retention: RetentionDays;
}

export const stageName = '$default';

/** The route, and neither the path nor the query: those can hold secrets and customers' account numbers. */
const accessLogFormat = {
  request_id: '$context.requestId',
  time: '$context.requestTime',
  api_id: '$context.apiId',
  source_ip: '$context.identity.sourceIp',
  caller: '$context.identity.userArn',
  method: '$context.httpMethod',
  route: '$context.routeKey',
  status: '$context.status',
  lambda_status: '$context.integration.integrationStatus',
  error: '$context.error.responseType',
  milliseconds: '$context.responseLatency',
};

/** API Gateway tells routes apart by the places of their variables, and not by their names. */
export function routeId(method: string, path: string): string {
  return `${method} ${path.replace(/\{\w+/g, '{')}`;
}

function byHost<Value>(make: (host: Host) => Value): Record<Host, Value> {
  return Object.fromEntries(hosts.map((host) => [host, make(host)])) as Record<Host, Value>;
}

/** API Gateway cannot make a client certificate optional, so a tenant has two public APIs, beside its admin API. */
export class HttpApis extends Construct {
  readonly byHost: Readonly<Record<Host, HttpApi>>;
  readonly accessLogs: LogGroup;
  readonly #stages: Readonly<Record<Host, HttpStage>>;
  readonly #clientRate: number;

  constructor(scope: Construct, id: string, { domains, throttle, retention }: HttpApisProps) {
    super(scope, id);
    this.#clientRate = throttle.clients;
    this.byHost = byHost(
      (host) =>
        new HttpApi(this, host, {
          apiName: `${Stack.of(this).stackName}-${host}`,
          // It would let a caller go round mutual TLS.
          disableExecuteApiEndpoint: host !== 'admin',
          createDefaultStage: false,
        }),
    );
    // Under /aws/vendedlogs, one statement of the account's size-limited log policy covers any number of tenants.
    const logGroupName = `/aws/vendedlogs/fapi-serverless/${this.byHost.issuer.apiId}`;
    this.accessLogs = new LogGroup(this, 'AccessLogs', { logGroupName, retention });
    const accessLogSettings = {
      destination: new LogGroupLogDestination(this.accessLogs),
      format: AccessLogFormat.custom(JSON.stringify(accessLogFormat)),
    };
    this.#stages = byHost((host) => {
      const rate = { issuer: throttle.pages, mtls: throttle.clients, admin: throttle.admin }[host];
      return this.byHost[host].addStage('Stage', {
        stageName,
        autoDeploy: true,
        domainMapping: host === 'admin' ? undefined : { domainName: domains[host] },
        throttle: { rateLimit: rate, burstLimit: rate },
        accessLogSettings,
      });
    });
  }

  /** `scope` may be in another stack. There, the route makes no cycle with a function beside it. */
  addRoute(scope: Construct, host: Host, method: HttpMethod, path: string, handler: IFunction): HttpRoute {
    const route = new HttpRoute(scope, `${host} ${routeId(method, path)}`, {
      httpApi: this.byHost[host],
      routeKey: HttpRouteKey.with(path, method),
      // A bank's function gets one permission for each API, since one for each route could outgrow its policy.
      integration: new HttpLambdaIntegration('Integration', handler, { scopePermissionToRoute: scope === this }),
      authorizer: host === 'admin' ? new HttpIamAuthorizer() : undefined,
    });
    if (host !== 'admin') {
      Validations.of(route).acknowledge({
        id: 'AwsSolutions-APIG4',
        reason: 'The function itself authenticates the client, the token or the browser, as OAuth requires.',
      });
    }
    return route;
  }

  addEndpoint({ hosts, paths, isPage, isEnabled }: Endpoint, handler: IFunction): void {
    for (const host of hosts) {
      for (const path of paths) {
        const route = this.addRoute(this, host, HttpMethod.ANY, path, handler);
        // Only routes that every tenant always has: a setting can outlive its route, and then fails each deployment.
        if (host !== 'issuer' || isPage || isEnabled) continue;
        const stage = this.#stages[host].node.defaultChild as CfnStage;
        const limits = { ThrottlingRateLimit: this.#clientRate, ThrottlingBurstLimit: this.#clientRate };
        stage.routeSettings = { ...stage.routeSettings, [`ANY ${path}`]: limits };
        // API Gateway refuses settings for a route that is not there yet.
        stage.node.addDependency(route);
      }
    }
  }
}
