import { defaultProvider } from '@aws-sdk/credential-provider-node';
import {
  type AdminMethod,
  type AdminResponse,
  type AdminTarget,
  type AwsCredentials,
  signedCall,
} from './admin-call.ts';

export interface AdminOptions {
  /** The stack's `AdminUrl` output. */
  readonly url: string;
  /** @default the Region in `url`, or else `AWS_REGION` */
  readonly region?: string;
  /** @default those that the AWS SDK would find */
  readonly credentials?: AwsCredentials | (() => Promise<AwsCredentials>);
  /** @default the global `fetch` */
  readonly fetch?: AdminTarget['fetch'];
}

/** A refusal by the admin API. */
export class AdminError extends Error {
  override readonly name = 'AdminError';
  readonly status: number;
  /** Such as `invalid_request`, `not_found` or `conflict`. Absent where API Gateway itself refused. */
  readonly code: string | undefined;

  constructor({ status, body }: AdminResponse) {
    const hint = status === 403 ? '; check the credentials, the Region, and execute-api:Invoke on this route' : '';
    super(String(body.error_description ?? `${body.message ?? `Status ${status}`}${hint}`));
    this.status = status;
    this.code = typeof body.error === 'string' ? body.error : undefined;
  }
}

/** A missing value is refused and not left out, since leaving `grant_id` out would name all of a customer's grants. */
function queryOf(values: object): string {
  const pairs = Object.entries(values).map(([name, value]) => {
    if (typeof value !== 'string' || value === '') throw new TypeError(`${name} must be a string that is not empty`);
    return [name, value];
  });
  // A signature writes a space in this way.
  return new URLSearchParams(pairs).toString().replaceAll('+', '%20');
}

/** Does what no retry would mend, and returns the attempt. That throws an `AdminError` for a refusal. */
export type AdminConnection = (
  method: AdminMethod,
  route: string,
  query: object,
  input?: unknown,
) => Promise<() => Promise<AdminResponse>>;

export function connectAdmin(options: AdminOptions): AdminConnection {
  const { url, credentials = defaultProvider(), fetch = globalThis.fetch } = options;
  if (!/^https:\/\/[^/?#]+\/?$/.test(url) || !URL.canParse(url))
    throw new TypeError("url must be the stack's AdminUrl: https, and without a path");
  const region = options.region ?? /\.execute-api\.([\w-]+)\./.exec(url)?.[1] ?? process.env.AWS_REGION ?? '';
  if (!region) throw new TypeError('region is needed, since neither the url nor AWS_REGION names one');

  return async (method, route, query, input) => {
    const path = `${route}?${queryOf(query)}`.replace(/\?$/, '');
    const resolved = typeof credentials === 'function' ? await credentials() : credentials;
    return async () => {
      const response = await signedCall({ url, region, fetch, credentials: resolved }, method, path, input);
      if (response.status >= 300 || response.body.error_description) throw new AdminError(response);
      return response;
    };
  };
}
