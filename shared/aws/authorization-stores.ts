import type { NewInteraction, PushedRequest } from '../protocol/records.ts';
import { hash, newId } from '../protocol/secrets.ts';
import type { InteractionStore, PushedRequestStore } from '../protocol/server.ts';
import type { Key, Table } from './table.ts';

export function pushedRequestStore(table: Table): PushedRequestStore {
  const key = (id: string): Key => ({ kind: 'request', id });
  return {
    // The table's TTL margin outlasts the longest interaction that could still spend it.
    add: (uriHash, pushed) => table.add(key(uriHash), pushed, pushed.expires_at),
    async find(uriHash) {
      const item = await table.get<PushedRequest>(key(uriHash));
      return item && { ...item.data, spent: item.marks.spent_by !== undefined };
    },
    spend: (uriHash, interactionHash) => table.mark(key(uriHash), { once: { spent_by: interactionHash } }),
    count: (counter, until) => table.count({ kind: 'rate', id: hash(counter), sort: String(until) }, until),
  };
}

export function interactionStore(table: Table): InteractionStore {
  const key = (id: string): Key => ({ kind: 'interaction', id });
  return {
    add: (idHash, interaction) => table.add(key(idHash), interaction, interaction.expires_at),
    async find(idHash) {
      const item = await table.get<NewInteraction>(key(idHash));
      if (!item) return undefined;
      const { sign_in, decision, resume_hash, closed_by } = item.marks;
      return {
        ...item.data,
        sign_in: sign_in && JSON.parse(sign_in),
        decision: decision && JSON.parse(decision),
        resume_hash,
        closed: closed_by !== undefined,
      };
    },
    async recordSignIn(idHash, signIn) {
      await table.mark(key(idHash), { set: { sign_in: JSON.stringify(signIn) } });
    },
    decide: (idHash, decision, resume_hash) =>
      table.mark(key(idHash), {
        once: { decision: JSON.stringify(decision) },
        set: { resume_hash },
        unless: 'closed_by',
      }),
    close: (idHash) => table.mark(key(idHash), { once: { closed_by: newId() } }),
  };
}
