import { Duration, Stack, Validations } from 'aws-cdk-lib';
import { AccessLogFormat } from 'aws-cdk-lib/aws-apigateway';
import {
  type CfnStage,
  type DomainName,
  HttpApi,
  type HttpMethod,
  HttpRoute,
  HttpRouteKey,
  type IHttpApi,
  LogGroupLogDestination,
} from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpIamAuthorizer } from 'aws-cdk-lib/aws-apigatewayv2-authorizers';
import { HttpLambdaIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import type { Metric } from 'aws-cdk-lib/aws-cloudwatch';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { LogGroup } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import type { PublicHost } from '../../shared/config/placement.ts';
import type { Throttle } from '../../shared/config/settings.ts';
import { partsOf, type RouteKey, routeId, routeKeysOf } from '../../shared/deployment/load-balancer.ts';
import type { Host } from '../../shared/tenant/endpoints.ts';
import { gatewayQuotaOf } from '../checks/regions.ts';
import { warnOfRenamedVariable } from '../checks/routes.ts';
import { createLogGroup, type LogSettings } from '../logs.ts';
import type { Gate } from './gate.ts';

export interface HttpApisProps {
  /** None, where load balancers serve the public hosts. */
  readonly domains: Readonly<Partial<Record<PublicHost, DomainName>>>;
  /** Where they do, an id that is made with them, to name the access log. */
  readonly networkId: string | undefined;
  readonly isBehindCloudFront: boolean;
  readonly throttle: Throttle;
  readonly logs: LogSettings;
}

export const stageName = '$default';

/** The route, and neither the path nor the query: those can hold secrets and customers' account numbers. */
function accessLogFormat(isCalledByCloudFront: boolean): AccessLogFormat {
  const fields = {
    request_id: '$context.requestId',
    time: '$context.requestTime',
    api_id: '$context.apiId',
    // The log can hold no header, so the viewer's address is only in the audit event.
    [isCalledByCloudFront ? 'cloudfront_ip' : 'source_ip']: '$context.identity.sourceIp',
    caller: '$context.identity.userArn',
    method: '$context.httpMethod',
    route: '$context.routeKey',
    status: '$context.status',
    lambda_status: '$context.integration.integrationStatus',
    error: '$context.error.responseType',
    milliseconds: '$context.responseLatency',
  };
  return AccessLogFormat.custom(JSON.stringify(fields));
}

/** API Gateway cannot make a client certificate optional, so each public host has an API, beside the admin API. */
export class HttpApis extends Construct {
  readonly gates: Readonly<Partial<Record<PublicHost, Gate>> & Record<'admin', Gate>>;
  readonly adminUrl: string;
  readonly accessLogs: LogGroup;
  readonly #props: HttpApisProps;

  constructor(scope: Construct, id: string, props: HttpApisProps) {
    super(scope, id);
    this.#props = props;
    const { domains, networkId, logs } = props;
    const issuer = domains.issuer && this.#newApi('issuer');
    const mtls = domains.mtls && this.#newApi('mtls');
    const admin = this.#newApi('admin');
    // Under /aws/vendedlogs, one statement of the account's size-limited log policy covers any number of tenants.
    // Not the admin API's id: that outlives an edge, and so does the log, whose name could then never be had again.
    const name = `/aws/vendedlogs/fapi-serverless/${issuer?.apiId ?? networkId}`;
    this.accessLogs = createLogGroup(this, 'AccessLogs', logs, name);
    this.gates = {
      issuer: issuer && this.#gateOf('issuer', issuer),
      mtls: mtls && this.#gateOf('mtls', mtls),
      admin: this.#gateOf('admin', admin),
    };
    this.adminUrl = admin.apiEndpoint;
  }

  #newApi(host: Host): HttpApi {
    return new HttpApi(this, host, {
      apiName: `${Stack.of(this).stackName}-${host}`,
      // It would let a caller go round mutual TLS.
      disableExecuteApiEndpoint: host !== 'admin',
      createDefaultStage: false,
    });
  }

  #gateOf(host: Host, api: HttpApi): Gate {
    const { domains, throttle, isBehindCloudFront } = this.#props;
    const domainName = host === 'admin' ? undefined : domains[host];
    const burstOf = (rate: number): number => Math.min(rate, gatewayQuotaOf(this).burst);
    const rate = { issuer: throttle.pages, mtls: throttle.clients, admin: throttle.admin }[host];
    const stage = api.addStage('Stage', {
      stageName,
      autoDeploy: true,
      domainMapping: domainName && { domainName },
      throttle: { rateLimit: rate, burstLimit: burstOf(rate) },
      accessLogSettings: {
        destination: new LogGroupLogDestination(this.accessLogs),
        format: accessLogFormat(isBehindCloudFront && host !== 'admin'),
      },
    }).node.defaultChild as CfnStage;
    const metric = (name: string, statistic = 'Sum'): Metric =>
      api.metric(name, { period: Duration.minutes(1), statistic, label: host });
    const mounted: RouteKey[] = [];

    return {
      id: api.apiId,
      traffic: {
        requests: metric('Count'),
        refusals: metric('4xx'),
        errors: [metric('5xx')],
        latency: metric('Latency', 'p95'),
      },
      addRoute: (scope, route, handler) => {
        warnOfRenamedVariable(scope, route, mounted);
        mounted.push(route);
        this.#addRoute(scope, host, api, route, handler);
      },
      addEndpoint: ({ paths, isPage, isEnabled }, handler) => {
        for (const key of routeKeysOf({ paths })) {
          const route = this.#addRoute(this, host, api, key, handler);
          // Only routes that every tenant always has: a setting can outlive its route, and then fails each deployment.
          if (host !== 'issuer' || isPage || isEnabled) continue;
          const limits = { ThrottlingRateLimit: throttle.clients, ThrottlingBurstLimit: burstOf(throttle.clients) };
          stage.routeSettings = { ...stage.routeSettings, [key]: limits };
          // API Gateway refuses settings for a route that is not there yet.
          stage.node.addDependency(route);
        }
      },
    };
  }

  #addRoute(scope: Construct, host: Host, httpApi: IHttpApi, key: RouteKey, handler: IFunction): HttpRoute {
    const { method, path } = partsOf(key);
    const route = new HttpRoute(scope, `${host} ${routeId(key)}`, {
      httpApi,
      routeKey: HttpRouteKey.with(path, method as HttpMethod),
      // A resource or a backend gets one permission for each API, since one for each route could outgrow its policy.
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
}
