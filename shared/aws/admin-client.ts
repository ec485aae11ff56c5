// The client with which the bank's own systems decide interactions, and list and revoke grants.

import { setTimeout } from 'node:timers/promises';
import { defaultProvider } from '@aws-sdk/credential-provider-node';
import type { Approval, Grant, GrantSelector, Interaction, Refusal } from '../admin-types.ts';
import {
  type AdminMethod,
  type AdminResponse,
  type AdminTarget,
  type AwsCredentials,
  signedCall,
} from './admin-call.ts';

export type {
  Approval,
  AuthorizationDetail,
  Described,
  Grant,
  GrantSelector,
  Interaction,
  Refusal,
} from '../admin-types.ts';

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

/** Every call is safe to repeat, and is tried up to three times when the network or the server is at fault. */
export interface AdminClient {
  getInteraction(id: string): Promise<Interaction>;
  /** Returns the resume URL. Redirect the customer's browser to it, and show it to nobody else. */
  approve(id: string, approval: Approval): Promise<string>;
  /** Returns the resume URL. */
  refuse(id: string, refusal?: Refusal): Promise<string>;
  /** Newest first. Revoked and ended grants are there too, for as long as they are stored. */
  listGrants(selector: GrantSelector): Promise<Grant[]>;
  /** Returns the ids of the grants. Their tokens have stopped working by then. */
  revokeGrants(selector: GrantSelector): Promise<string[]>;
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

const pausesBeforeRetry = [100, 400];

/** A missing value is refused and not left out, since leaving `grant_id` out would name all of a customer's grants. */
function queryOf(values: object): string {
  const pairs = Object.entries(values).map(([name, value]) => {
    if (typeof value !== 'string' || value === '') throw new TypeError(`${name} must be a string that is not empty`);
    return [name, value];
  });
  // A signature writes a space in this way.
  return new URLSearchParams(pairs).toString().replaceAll('+', '%20');
}

export function adminClient(options: AdminOptions): AdminClient {
  const { url, credentials = defaultProvider(), fetch = globalThis.fetch } = options;
  if (!/^https:\/\/[^/?#]+\/?$/.test(url))
    throw new TypeError("url must be the stack's AdminUrl: https, and without a path");
  const region = options.region ?? /\.execute-api\.([\w-]+)\./.exec(url)?.[1] ?? process.env.AWS_REGION ?? '';
  if (!region) throw new TypeError('region is needed, since neither the url nor AWS_REGION names one');

  async function call<Result>(method: AdminMethod, route: string, query: object, input?: object): Promise<Result> {
    const path = `${route}?${queryOf(query)}`;
    const target = {
      url,
      region,
      fetch,
      credentials: typeof credentials === 'function' ? await credentials() : credentials,
    };
    const attempt = async (): Promise<Result> => {
      const response = await signedCall(target, method, path, input);
      if (response.status !== 200 || response.body.error_description) throw new AdminError(response);
      return response.body as Result;
    };
    for (const pause of pausesBeforeRetry) {
      try {
        return await attempt();
      } catch (error) {
        if (error instanceof AdminError && error.status < 500 && error.status !== 429) throw error;
        await setTimeout(pause);
      }
    }
    return attempt();
  }

  const decide = async (id: string, decision: object): Promise<string> =>
    (await call<{ resume_url: string }>('PUT', '/interactions', { id }, decision)).resume_url;

  return {
    getInteraction: (id) => call('GET', '/interactions', { id }),
    approve: (id, approval) => decide(id, { ...approval, approved: true }),
    refuse: (id, refusal) => decide(id, { ...refusal, approved: false }),
    async listGrants(selector) {
      const all: Grant[] = [];
      let after: string | undefined;
      do {
        const page = await call<{ grants: Grant[]; next?: string }>('GET', '/grants', {
          ...selector,
          ...(after && { after }),
        });
        all.push(...page.grants);
        after = page.next;
      } while (after);
      return all.sort((a, b) => b.created_at - a.created_at);
    },
    revokeGrants: async (selector) => (await call<{ revoked: string[] }>('DELETE', '/grants', selector)).revoked,
  };
}
