import { afterAll } from 'vitest';
import { startAwsEndpoint } from '../../local/aws/aws-endpoint.ts';
import { endpoints } from '../../shared/tenant/endpoints.ts';
import { bank } from './bank.ts';
import { readJson } from './files.ts';
import { functionAlone } from './invoke.ts';
import { sharedDynamoDb } from './shared-table.ts';

export const sharedSettings = readJson(bank.directory, 'settings.json');

/**
 * The shared stack as it would answer back-channel requests under other settings, though it can sign nothing. Only the
 * functions that are called start, which costs far less than a tenant. They stop with the test file.
 */
export async function bankWith(settings) {
  const secretsKey = readJson(bank.directory, 'state/kms/demo/secrets.json').value;
  const { tableArn } = readJson(bank.directory, 'deployment.json');
  const aws = await startAwsEndpoint(sharedDynamoDb, [secretsKey]);
  const role = aws.assumeRole([
    ...['Encrypt', 'Decrypt'].map((action) => ({ action: `kms:${action}`, resources: [secretsKey.arn] })),
    ...['Get', 'Put', 'Update', 'Delete'].map((verb) => ({ action: `dynamodb:${verb}Item`, resources: [tableArn] })),
  ]);
  const started = new Map();
  afterAll(() => Promise.all([aws.close(), ...[...started.values()].map(({ stop }) => stop())]));

  async function call(apiId, url, { identity, body, ...sent }) {
    const { pathname: path, search } = new URL(url, bank.issuer);
    const name = Object.keys(endpoints).find((each) => endpoints[each].paths.includes(path));
    if (!started.has(name)) started.set(name, functionAlone(name, { settings, role }));
    const request = { ...sent, apiId, path, query: search.slice(1), cert: identity?.cert, body: body?.toString() };
    const answer = await started.get(name).raw(request);
    return {
      status: answer.statusCode,
      headers: new Headers(answer.headers),
      body: answer.body && JSON.parse(answer.body),
    };
  }

  const headers = { 'content-type': 'application/json' };
  const authorizer = { iam: { userArn: 'arn:aws:iam::111111111111:user/operator' } };
  return {
    ...bank,
    send: (url, init) => call('mtls', url, init),
    admin: (method, path, body) => call('admin', path, { method, headers, authorizer, body: JSON.stringify(body) }),
  };
}
