import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import type { AwsCredentials } from '../../sdk/admin-call.ts';
import { bestMatch, type Match, type RouteKey } from '../../shared/deployment/load-balancer.ts';
import { describeCertificate } from '../../shared/http/handler-event.ts';
import { decoded } from '../../shared/protocol/dpop/target.ts';
import { accountId } from '../aws/account.ts';
import type { HostedFunction } from '../lambda/local-function.ts';
import { type Caller, callerOf } from './caller.ts';
import { hasValidSignature } from './signature-v4.ts';
import { gatewayMessage, type Serve } from './tls-host.ts';

export interface HttpApi {
  readonly apiId: string;
  readonly routes: ReadonlyMap<RouteKey, HostedFunction>;
  /** Where set, the API admits only requests signed with these. */
  readonly iamCredentials?: AwsCredentials;
  /** What stands between a caller and this API. */
  readonly front?: (caller: Caller) => Caller;
}

function joined(entries: [string, readonly string[] | undefined][]): Record<string, string> {
  return Object.fromEntries(entries.map(([name, values = []]) => [name, values.join(',')]));
}

/** Payload format 2.0: lower-case headers, duplicates joined by commas, cookies apart, and the body in base64. */
function eventOf(
  api: HttpApi,
  request: IncomingMessage,
  path: string,
  { routeKey, pathParameters }: Match,
  body: Buffer,
): APIGatewayProxyEventV2 {
  const { method = 'GET', url = '' } = request;
  const caller = api.front?.(callerOf(request)) ?? callerOf(request);
  const { cookie, ...headers } = caller.headers;
  const rawQueryString = url.slice(path.length + 1);
  const query = new URLSearchParams(rawQueryString);
  const clientCert = caller.certificate && describeCertificate(caller.certificate);
  return {
    version: '2.0',
    routeKey,
    rawPath: path,
    rawQueryString,
    cookies: cookie?.flatMap((header) => header.split(/; */)),
    headers: joined(Object.entries(headers)),
    queryStringParameters: query.size ? joined([...query.keys()].map((name) => [name, query.getAll(name)])) : undefined,
    pathParameters,
    requestContext: {
      accountId,
      apiId: api.apiId,
      authentication: clientCert && { clientCert },
      ...(api.iamCredentials && { authorizer: { iam: { userArn: `arn:aws:iam::${accountId}:user/local-admin` } } }),
      domainName: 'localhost',
      domainPrefix: 'localhost',
      http: {
        method,
        path,
        protocol: `HTTP/${request.httpVersion}`,
        sourceIp: caller.address,
        userAgent: request.headers['user-agent'] ?? '',
      },
      requestId: randomUUID(),
      routeKey,
      stage: '$default',
      time: new Date().toUTCString(),
      timeEpoch: Date.now(),
    },
    body: body.length > 0 ? body.toString('base64') : undefined,
    isBase64Encoded: body.length > 0,
  };
}

/** Plays one HTTP API of API Gateway. */
export function serveApi(api: HttpApi): Serve {
  return async (request, body) => {
    const [path = ''] = (request.url ?? '').split('?');
    if (decoded(path) === undefined) return gatewayMessage(400, 'Bad Request');
    const match = bestMatch([...api.routes.keys()], request.method ?? '', path);
    const target = match && api.routes.get(match.routeKey);
    if (!target) return gatewayMessage(404, 'Not Found');
    if (api.iamCredentials && !hasValidSignature(request, body, api.iamCredentials)) {
      return gatewayMessage(403, 'Forbidden');
    }
    return target.invoke(eventOf(api, request, path, match, body));
  };
}
