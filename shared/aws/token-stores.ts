import { hash } from '../protocol/keys/secrets.ts';
import type { NewGrant, Token } from '../protocol/state/grant-records.ts';
import type { GrantList, GrantStore, TokenStore } from '../protocol/state/server.ts';
import { together } from '../protocol/state/together.ts';
import type { Key } from './item.ts';
import type { Table } from './table.ts';

/** In the base table, because finding every grant to revoke must not rely on an index that lags. */
function listKey(under: GrantList): Key {
  return 'subject' in under
    ? { kind: 'customer', id: hash(under.subject) }
    : { kind: 'consent', id: hash(under.consent_id) };
}

function withdrawalKey(under: GrantList): Key {
  const { kind, id } = listKey(under);
  return { kind: 'withdrawn', id, sort: kind };
}

export function grantStore(table: Table): GrantStore {
  const key = (id: string): Key => ({ kind: 'grant', id });
  return {
    async add(grant) {
      const { subject, consent_id } = grant;
      const lists: GrantList[] = [{ subject }, ...(consent_id === undefined ? [] : [{ consent_id }])];
      await together([
        // A grant whose code is never redeemed goes with the code. The TTL margin outlasts a front-channel token.
        table.add(key(grant.id), grant, grant.code.expires_at),
        ...lists.map((under) => table.add({ ...listKey(under), sort: grant.id }, {}, grant.expires_at)),
      ]);
    },
    async find(id) {
      const item = await table.get<NewGrant>(key(id));
      if (!item) return undefined;
      const { redeemed_by, revoked_at } = item.marks;
      return { ...item.data, redeemed: redeemed_by !== undefined, revoked: revoked_at !== undefined };
    },
    redemption: ({ id, expires_at }) =>
      table.spendingOfItem(key(id), 'redeemed_by', { unless: 'revoked_at', usedUntil: expires_at }),
    async revoke(id, now) {
      await table.mark(key(id), { once: { revoked_at: String(now) } });
    },
    async list(under, after) {
      const { sortKeys, next } = await table.listSortKeys(listKey(under), after);
      return { ids: sortKeys, next };
    },
    withdraw: (under, at) => table.putLatest(withdrawalKey(under), { at }, at),
    withdrawnAt: async (under) => (await table.get<{ at: number }>(withdrawalKey(under)))?.data.at,
  };
}

export function tokenStore(table: Table): TokenStore {
  return {
    add: (kind, id, token) => table.add({ kind, id }, token, token.expires_at),
    async find(kind, id) {
      const item = await table.get<Token>({ kind, id });
      return item?.marks.revoked_at === undefined ? item?.data : undefined;
    },
    // Marked and not deleted, or a late duplicate of the write that added it would bring it back.
    async revokeAccessToken(id, now) {
      await table.mark({ kind: 'access', id }, { once: { revoked_at: String(now) } });
    },
  };
}
