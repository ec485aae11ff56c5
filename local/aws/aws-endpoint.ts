import { createServer, type IncomingMessage } from 'node:http';
import { Pool } from 'undici';
import { messageOf } from '../../shared/config/input-error.ts';
import type { Statement } from '../../shared/deployment/access-policy.ts';
import type { JsonObject } from '../../shared/protocol/input/json.ts';
import { listen, readBody } from '../listener.ts';
import { accessKeyIdOf, newAccessKeyId, sdkEnvironment } from './account.ts';
import { AwsError } from './aws-error.ts';
import type { DynamoDbAccess } from './dynamodb.ts';
import { authorizeCall, type Call, callOf } from './iam.ts';
import { callKms } from './kms.ts';
import type { KmsKey } from './kms-keys.ts';

export interface AwsEndpoint {
  /** The environment that points a function's SDK here, with dummy credentials that stand for the role. */
  assumeRole(statements: readonly Statement[], onCall?: (call: Call) => void): Record<string, string>;
  close(): Promise<void>;
}

const jsonProtocol = 'application/x-amz-json-1.0';

interface Answer {
  readonly status: number;
  readonly body: string;
}

function failure(error: unknown): Answer {
  const [status, __type] = error instanceof AwsError ? [400, error.type] : [500, 'InternalFailure'];
  return { status, body: JSON.stringify({ __type, message: messageOf(error) }) };
}

const services: Readonly<Record<string, string>> = { TrentService: 'kms', secretsmanager: 'secretsmanager' };

/** DynamoDB, KMS and Secrets Manager as the functions see them: each call is held against its role, then passed on. */
export async function startAwsEndpoint(
  dynalite: DynamoDbAccess,
  keys: readonly KmsKey[],
  readSecret?: () => string,
): Promise<AwsEndpoint> {
  const roles = new Map<string, (call: Call) => void>();
  const dynamoDb = new Pool(dynalite.endpoint);

  async function answer(request: IncomingMessage): Promise<Answer> {
    const body = await readBody(request, 2 ** 20);
    const { 'x-amz-target': target = '', 'x-amz-date': date } = request.headers;
    const authorize = roles.get(accessKeyIdOf(request));
    if (!authorize) throw new AwsError('UnrecognizedClientException', 'The access key id is unknown');
    const [api = '', operation = ''] = String(target).split('.');
    const service = services[api] ?? 'dynamodb';
    const input: JsonObject = JSON.parse(String(body));
    authorize(callOf(`${service}:${operation}`, input));
    if (service === 'kms') return { status: 200, body: JSON.stringify(callKms(keys, operation, input)) };
    if (service === 'secretsmanager') {
      return { status: 200, body: JSON.stringify({ ARN: input.SecretId, SecretString: readSecret?.() }) };
    }

    const authorization = request.headers.authorization?.replace(accessKeyIdOf(request), dynalite.accessKeyId);
    const headers = { authorization, 'x-amz-target': target, 'x-amz-date': date, 'content-type': jsonProtocol };
    const response = await dynamoDb.request({ method: 'POST', path: '/', headers, body });
    return { status: response.statusCode, body: await response.body.text() };
  }

  const server = createServer({ keepAliveTimeout: 0 }, async (request, response) => {
    const { status, body } = await answer(request).catch(failure);
    response.writeHead(status, { 'content-type': jsonProtocol }).end(body);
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
    async close() {
      await listener.close();
      await dynamoDb.destroy();
    },
  };
}
