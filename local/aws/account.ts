import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { devNull } from 'node:os';

/** The made-up AWS account that the local stack plays. */
export const region = 'eu-west-1';
export const accountId = '000000000000';

export function arnOf(service: 'dynamodb' | 'kms', resource: string): string {
  return `arn:aws:${service}:${region}:${accountId}:${resource}`;
}

export function newAccessKeyId(): string {
  return `LOCAL${randomBytes(16).toString('hex').toUpperCase()}`;
}

export function accessKeyIdOf({ headers }: IncomingMessage): string {
  return /Credential=(\w+)\//.exec(headers.authorization ?? '')?.[1] ?? '';
}

/** Points an SDK at `url`, with dummy credentials, and keeps it from looking for real ones. */
export function sdkEnvironment(url: string, accessKeyId: string): Record<string, string> {
  return {
    AWS_REGION: region,
    AWS_ACCESS_KEY_ID: accessKeyId,
    AWS_SECRET_ACCESS_KEY: 'local',
    AWS_ENDPOINT_URL_DYNAMODB: url,
    AWS_ENDPOINT_URL_KMS: url,
    AWS_ENDPOINT_URL_SECRETS_MANAGER: url,
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  };
}
