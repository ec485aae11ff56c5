// The client with which the bank's own systems decide interactions, and list and revoke grants.

import { setTimeout } from 'node:timers/promises';
import type { Approval, Grant, GrantSelector, Interaction, Refusal } from '../shared/protocol/input/admin-types.ts';
import type { AdminMethod } from './admin-call.ts';
import { AdminError, type AdminOptions, connectAdmin } from './admin-connection.ts';

export type {
  Approval,
  AuthorizationDetail,
  DescribedDetail,
  Grant,
  GrantSelector,
  Interaction,
  Refusal,
} from '../shared/protocol/input/admin-types.ts';
export type { Described } from '../shared/tenant/tenant.ts';
export { AdminError, type AdminOptions };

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

const pausesBeforeRetry = [100, 400];

export function adminClient(options: AdminOptions): AdminClient {
  const prepare = connectAdmin(options);

  async function call<Result>(method: AdminMethod, route: string, query: object, input?: object): Promise<Result> {
    const send = await prepare(method, route, query, input);
    const attempt = async (): Promise<Result> => {
      const response = await send();
      // These routes answer 200. An empty 204 from something else must not pass for a revocation.
      if (response.status !== 200) throw new AdminError(response);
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
