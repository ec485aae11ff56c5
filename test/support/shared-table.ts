import { request } from 'undici';
import { bank } from './bank.ts';

const { endpoint, accessKeyId } = bank.access.dynamodb;

/** For `startAwsEndpoint`: the shared stack's DynamoDB, which runs in another process. */
export async function sharedDynamoDb(headers, body, response) {
  const authorization = headers.authorization.replace(/(?<=Credential=)[^/]+/, accessKeyId);
  const answer = await request(endpoint, { method: 'POST', headers: { ...headers, authorization }, body });
  response.writeHead(answer.statusCode, { 'content-type': headers['content-type'] }).end(await answer.body.text());
}
