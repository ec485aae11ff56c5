import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { messageOf } from '../../shared/config/input-error.ts';
import type { Statement } from '../../shared/deployment/access-policy.ts';
import type { JsonObject } from '../../shared/protocol/input/json.ts';
import { listen, readBody } from '../listener.ts';
import { accessKeyIdOf, newAccessKeyId, sdkEnvironment } from './account.ts';
import { AwsError } from './aws-error.ts';
import type { DynamoDbHandler } from './dynamodb.ts';
import { authorizeCall, type Call, callsOf } from './iam.ts';
import { callKms } from './kms.ts';
import type { KmsKey } from './kms-keys.ts';

export interface AwsEndpoint {
  /** The environment that points a function's SDK here, with dummy credentials that stand for the role. */
  assumeRole(statements: readonly Statement[], onCall?: (call: Call) => void): Record<string, string>;
  close(): Promise<void>;
}

const jsonProtocol = 'application/x-amz-json-1.0';

function send(response: ServerResponse, status: number, body: object): void {
  response.writeHead(status, { 'content-type': jsonProtocol }).end(JSON.stringify(body));
}

function sendFailure(response: ServerResponse, error: unknown): void {
  const [status, __type] = error instanceof AwsError ? [400, error.type] : [500, 'InternalFailure'];
  send(response, status, { __type, message: messageOf(error) });
}

const services: Readonly<Record<string, string>> = { TrentService: 'kms', secretsmanager: 'secretsmanager' };

/** DynamoDB, KMS and Secrets Manager as the functions see them: each call is held against its role, then passed on. */
export async function startAwsEndpoint(
  dynamoDb: DynamoDbHandler,
  keys: readonly KmsKey[],
  readSecret?: () => string,
): Promise<AwsEndpoint> {
  const roles = new Map<string, (call: Call) => void>();

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const body = await readBody(request, 2 ** 20);
    if (!body) throw new Error('The call is larger than 1 MiB');
    const { authorization, 'x-amz-target': target = '', 'x-amz-date': date } = request.headers;
    const authorize = roles.get(accessKeyIdOf(request));
    if (!authorize) throw new AwsError('UnrecognizedClientException', 'The access key id is unknown');
    const [api = '', operation = ''] = String(target).split('.');
    const service = services[api] ?? 'dynamodb';
    const input: JsonObject = JSON.parse(String(body));
    for (const call of callsOf(`${service}:${operation}`, input)) authorize(call);
    if (service === 'kms') return send(response, 200, callKms(keys, operation, input));
    if (service === 'secretsmanager') return send(response, 200, { ARN: input.SecretId, SecretString: readSecret?.() });
    const headers = { authorization, 'x-amz-target': target, 'x-amz-date': date, 'content-type': jsonProtocol };
    dynamoDb(headers, body, response);
  }

  const server = createServer({ keepAliveTimeout: 0 }, (request, response) => {
    answer(request, response).catch((error: unknown) => sendFailure(response, error));
  });
  const listener = await listen(server, 0);
  const url = `http://127.0.0.1:${listener.port}`;

  return {
    assumeRole(statements, onCall) {
      const accessKeyId = newAccessKeyId();
      roles.set(accessKeyId, (call) => {
        onCall?.(call);
        authorizeCall(statements, call);
      });
      return sdkEnvironment(url, accessKeyId);
    },
    close: listener.close,
  };
}
