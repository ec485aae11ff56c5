import { Agent } from 'undici';
import { type AdminMethod, type AdminResponse, type AwsCredentials, signedCall } from '../sdk/admin-call.ts';
import type { DynamoDbAccess } from './aws/dynamodb.ts';
import { fetchThrough } from './tls-fetch.ts';

/** How to reach a running local stack. It writes this to `admin.json`, and removes the file when it stops. */
export interface AdminAccess {
  readonly url: string;
  /** PEM. */
  readonly ca: string;
  readonly region: string;
  readonly credentials: AwsCredentials;
  /** For looking at the stored items. */
  readonly dynamodb: DynamoDbAccess & { readonly table: string };
}

export async function callAdmin(
  access: AdminAccess,
  method: AdminMethod,
  path: string,
  input?: unknown,
): Promise<AdminResponse> {
  // A connection of its own, which does not keep a command from ending.
  const dispatcher = new Agent({ connect: { ca: access.ca } });
  try {
    return await signedCall({ ...access, fetch: fetchThrough(dispatcher) }, method, path, input);
  } finally {
    await dispatcher.close();
  }
}
