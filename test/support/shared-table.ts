import { request } from 'undici';
import { bank } from './bank.ts';

const { endpoint, accessKeyId } = bank.access.dynamodb;

/** For `startAwsEndpoint`: the shared stack's DynamoDB, which runs in another process. */
export function sharedDynamoDb(headers, body, response) {
  const authorization = headers.authorization.replace(/(?<=Credential=)[^/]+/, accessKeyId);
  request(endpoint, { method: 'POST', headers: { ...headers, authorization }, body })
    .then(async ({ statusCode, body }) => {
      const text = await body.text();
      response.writeHead(statusCode, { 'content-type': headers['content-type'] }).end(text);
    })
    .catch((error) => response.destroy(error));
}
