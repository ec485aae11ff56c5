import aws4 from 'aws4';
import { Agent, request } from 'undici';
import type { DynamoDbAccess } from './aws/dynamodb.ts';
import type { Credentials } from './gateway/signature-v4.ts';

export const adminFileName = 'admin.json';

/** How to reach a running local stack. It writes this to `admin.json`, and removes the file when it stops. */
export interface AdminAccess {
  readonly url: string;
  /** PEM. */
  readonly ca: string;
  readonly region: string;
  readonly credentials: Credentials;
  /** For looking at the stored items. */
  readonly dynamodb: DynamoDbAccess & { readonly table: string };
}

export interface AdminResponse {
  readonly status: number;
  readonly body: Readonly<Record<string, unknown>>;
}

/** One signed call to the admin API. */
export async function callAdmin(
  access: AdminAccess,
  method: 'GET' | 'POST' | 'PUT' | 'DELETE',
  path: string,
  input?: unknown,
): Promise<AdminResponse> {
  const { url, ca, region, credentials } = access;
  const body = input === undefined ? undefined : JSON.stringify(input);
  const unsigned = { 'content-type': 'application/json' };
  const { headers } = aws4.sign(
    { service: 'execute-api', region, host: new URL(url).host, method, path, headers: unsigned, body },
    credentials,
  );
  const dispatcher = new Agent({ connect: { ca } });
  try {
    const signed = Object.fromEntries(Object.entries(headers ?? {}).map(([name, value]) => [name, String(value)]));
    const response = await request(url + path, { method, headers: signed, body, dispatcher });
    return { status: response.statusCode, body: JSON.parse((await response.body.text()) || '{}') };
  } finally {
    await dispatcher.close();
  }
}
