// The client with which the bank's own systems decide interactions, manage grants, and stop clients and keys.

import { setTimeout } from 'node:timers/promises';
import type {
  Approval,
  BlockedKey,
  ClientStanding,
  Grant,
  GrantSelector,
  Interaction,
  RefreshedList,
  Refusal,
  RevocationList,
} from '../shared/protocol/input/admin-types.ts';
import type { AdminMethod } from './admin-call.ts';
import { AdminError, type AdminOptions, connectAdmin } from './admin-connection.ts';
import { keyIdFrom, type PublicKeySource, publicPartOf } from './public-keys.ts';

export type {
  Approval,
  AuthorizationDetail,
  BlockedKey,
  ClientStanding,
  DescribedDetail,
  Grant,
  GrantSelector,
  Interaction,
  NameSource,
  RefreshedList,
  Refusal,
  RevocationList,
} from '../shared/protocol/input/admin-types.ts';
export type { Described } from '../shared/tenant/tenant.ts';
export { AdminError, type AdminOptions, type PublicKeySource };

/** Every call is safe to repeat, and is tried up to three times when the network or the server is at fault. */
export interface AdminClient {
  getInteraction(id: string): Promise<Interaction>;
  /** Returns the resume URL. Redirect the customer's browser to it, and show it to nobody else. */
  approve(id: string, approval: Approval): Promise<string>;
  /** Returns the resume URL. */
  refuse(id: string, refusal?: Refusal): Promise<string>;
  /** Newest first. Revoked and ended grants are there too, for as long as they are stored. */
  listGrants(selector: GrantSelector): Promise<Grant[]>;
  /**
   * Returns the ids of the grants. Their tokens have stopped working by then. By `client_id`, it ends all of the
   * client's grants and tokens, but returns at most the first 100 ids.
   */
  revokeGrants(selector: GrantSelector): Promise<string[]>;
  /** Marks each grant that was revoked with its client, so that its data is dropped in time. Returns their ids. */
  sweepGrants(clientId: string): Promise<string[]>;
  /** Ends the customer's grants and removes their data. Returns their ids. */
  eraseCustomer(subject: string): Promise<string[]>;
  /** Suspends the client and its tokens at once, until `enableClient`. */
  disableClient(clientId: string): Promise<ClientStanding>;
  enableClient(clientId: string): Promise<ClientStanding>;
  /** Blocks a key for every client, at once. Give one certificate with that key in PEM form, or its public JWK. */
  blockCertificate(certificate: PublicKeySource): Promise<BlockedKey>;
  /** Also takes a `key_id`. False where the key was not blocked. */
  unblockCertificate(certificate: PublicKeySource): Promise<boolean>;
  listBlockedCertificates(): Promise<BlockedKey[]>;
  /** Like the next method, only at a tenant with `revocation`. */
  listRevocationLists(): Promise<RevocationList[]>;
  /** Fetches each list now. One that is refused is among the results, and is no error. */
  refreshRevocationLists(): Promise<RefreshedList[]>;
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

  async function allPages<Page extends { next?: string }>(method: AdminMethod, query: object): Promise<Page[]> {
    const pages: Page[] = [];
    let after: string | undefined;
    do {
      pages.push(await call<Page>(method, '/grants', { ...query, ...(after && { after }) }));
      after = pages.at(-1)?.next;
    } while (after);
    return pages;
  }

  const listRevocationLists = async (): Promise<RevocationList[]> =>
    (await call<{ lists: RevocationList[] }>('GET', '/revocation-lists', {})).lists;

  return {
    getInteraction: (id) => call('GET', '/interactions', { id }),
    approve: (id, approval) => decide(id, { ...approval, approved: true }),
    refuse: (id, refusal) => decide(id, { ...refusal, approved: false }),
    async listGrants(selector) {
      const pages = await allPages<{ grants: Grant[]; next?: string }>('GET', selector);
      return pages.flatMap(({ grants }) => grants).sort((a, b) => b.created_at - a.created_at);
    },
    revokeGrants: async (selector) => (await call<{ revoked: string[] }>('DELETE', '/grants', selector)).revoked,
    sweepGrants: async (client_id) =>
      (await allPages<{ revoked: string[]; next?: string }>('POST', { client_id })).flatMap(({ revoked }) => revoked),
    eraseCustomer: async (subject) => (await call<{ erased: string[] }>('POST', '/erasures', { subject })).erased,
    disableClient: (client_id) => call('PUT', '/suspensions', { client_id }),
    enableClient: (client_id) => call('DELETE', '/suspensions', { client_id }),
    blockCertificate: async (certificate) => call('PUT', '/blocked-keys', {}, publicPartOf(certificate)),
    unblockCertificate: async (certificate) =>
      (await call<{ was_blocked: boolean }>('DELETE', '/blocked-keys', { key_id: keyIdFrom(certificate) })).was_blocked,
    listBlockedCertificates: async () => (await call<{ keys: BlockedKey[] }>('GET', '/blocked-keys', {})).keys,
    listRevocationLists,
    async refreshRevocationLists() {
      const results: RefreshedList[] = [];
      for (const { url } of await listRevocationLists()) results.push(await call('POST', '/revocation-lists', { url }));
      return results;
    },
  };
}
