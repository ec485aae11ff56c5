import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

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

/** A refusal in the form of AWS's JSON protocols. */
export class AwsError extends Error {
  readonly type: string;

  constructor(type: string, message: string) {
    super(message);
    this.type = type;
  }
}
