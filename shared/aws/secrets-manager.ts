import { GetSecretValueCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { awsCall, clientOptions } from './calls.ts';

/** Reads the secret each time, so that a rotation holds at once. */
export function secretReader(arn: string): () => Promise<string> {
  const client = new SecretsManagerClient({ ...clientOptions, region: arn.split(':')[3] });
  return async () => {
    const { SecretString } = await awsCall(client.send(new GetSecretValueCommand({ SecretId: arn })));
    // A secret put there from a file ends in a line break.
    const secret = SecretString?.trim();
    if (!secret) throw new Error(`The secret ${arn} holds no text`);
    return secret;
  };
}
