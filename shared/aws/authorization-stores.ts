import type { NewFlow, NewInteraction, NewSession, Progress, PushedRequest } from '../protocol/state/flow-records.ts';
import type { FlowStore, InteractionStore, PushedRequestStore, Server } from '../protocol/state/server.ts';
import type { Item, Key } from './item.ts';
import type { Table } from './table.ts';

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
    erase: (uriHash, now) => table.erase(key(uriHash), now),
  };
}

/** `more` reads the marks that only this kind has. */
function flowStore<New extends NewFlow, More>(
  table: Table,
  kind: 'interaction' | 'session',
  more: (marks: Item<New>['marks']) => More,
): FlowStore<New, New & Progress & More> {
  return {
    add: (id, flow) => table.add({ kind, id }, flow, flow.expires_at),
    async find(id) {
      const item = await table.get<New>({ kind, id });
      if (!item) return undefined;
      const { sign_in, closed_by } = item.marks;
      return {
        ...item.data,
        ...more(item.marks),
        sign_in: sign_in && JSON.parse(sign_in),
        closed: closed_by !== undefined,
      };
    },
    async recordSignIn(id, signIn) {
      await table.mark({ kind, id }, { set: { sign_in: JSON.stringify(signIn) } });
    },
    closing: (id) => table.spendingOfItem({ kind, id }, 'closed_by'),
  };
}

export function interactionStore(table: Table): InteractionStore {
  const kind = 'interaction';
  return {
    ...flowStore<NewInteraction, object>(table, kind, ({ decision, resume_hash }) => ({
      decision: decision && JSON.parse(decision),
      resume_hash,
    })),
    decide: (id, decision, resume_hash) =>
      table.mark(
        { kind, id },
        { once: { decision: JSON.stringify(decision) }, set: { resume_hash }, unless: 'closed_by' },
      ),
    erase: (id, now) => table.erase({ kind, id }, now),
  };
}

export function sessionStore(table: Table): Server['sessions'] {
  return flowStore<NewSession, object>(table, 'session', () => ({}));
}
