import aws4 from 'aws4';

export interface AwsCredentials {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

export interface AdminTarget {
  readonly url: string;
  readonly region: string;
  readonly credentials: AwsCredentials;
  readonly fetch: (url: string, init: RequestInit) => Promise<Response>;
}

export interface AdminResponse {
  readonly status: number;
  readonly body: Readonly<Record<string, unknown>>;
}

export type AdminMethod = 'GET' | 'POST' | 'PUT' | 'DELETE';

/** Just past API Gateway's own limit, so that no attempt is given up while it can still land. */
const mostMilliseconds = 31_000;

function parseBody(text: string): AdminResponse['body'] {
  try {
    return JSON.parse(text || '{}');
  } catch {
    return { error_description: 'The answer is not JSON; check that the URL is that of the admin API' };
  }
}

/** One call to the admin API, signed with AWS Signature Version 4. */
export async function signedCall(
  { url, region, credentials, fetch }: AdminTarget,
  method: AdminMethod,
  path: string,
  input?: unknown,
): Promise<AdminResponse> {
  const { origin, host } = new URL(url);
  const body = input === undefined ? undefined : JSON.stringify(input);
  const unsigned = { 'content-type': 'application/json' };
  const signed = aws4.sign(
    { service: 'execute-api', region, host, method, path, headers: unsigned, body },
    credentials,
  );
  // fetch states the length itself, and some of its dispatchers refuse a second statement of it.
  const { 'Content-Length': _, ...rest } = signed.headers ?? {};
  const headers = Object.entries(rest).map(([name, value]): [string, string] => [name, String(value)]);
  const signal = AbortSignal.timeout(mostMilliseconds);
  const response = await fetch(origin + path, { method, headers, body, redirect: 'manual', signal });
  return { status: response.status, body: parseBody(await response.text()) };
}
