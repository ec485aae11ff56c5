import { newId } from '../protocol/keys/secrets.ts';
import type {
  Interaction,
  NewFlow,
  NewInteraction,
  NewSession,
  Progress,
  PushedRequest,
} from '../protocol/state/flow-records.ts';
import type { FlowStore, InteractionStore, PushedRequestStore, Server } from '../protocol/state/server.ts';
import type { Item, Key, Marks } from './item.ts';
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
    async erase(uriHash, now) {
      await table.erase(key(uriHash), now);
    },
  };
}

/**
 * The first release knows no `answered`, and would make a second grant during a deployment or after a rollback. It takes
 * this mark to mean that the interaction has ended, and we do not.
 */
const answerMark = { closed_by: 'answer' };

/** `more` reads the marks that only this kind has. */
function flowStore<New extends NewFlow, More>(
  table: Table,
  kind: 'interaction' | 'session',
  more: (item: Item<New>) => More,
): FlowStore<New, New & Progress & More> {
  return {
    add: (id, flow) => table.add({ kind, id }, flow, flow.expires_at),
    async find(id) {
      const item = await table.get<New>({ kind, id });
      if (!item) return undefined;
      const { sign_in, closed_by } = item.marks;
      return {
        ...item.data,
        ...more(item),
        sign_in: sign_in && JSON.parse(sign_in),
        closed: closed_by !== undefined && closed_by !== answerMark.closed_by,
      };
    },
    async recordSignIn(id, signIn) {
      await table.mark({ kind, id }, { set: { sign_in: JSON.stringify(signIn) } });
    },
    async close(id) {
      await table.mark({ kind, id }, { set: { closed_by: newId() } });
    },
  };
}

/** Marks are compared as text. */
const triesMark = (failedTries: number): Marks => ({ failed_tries: String(failedTries).padStart(9, '0') });

function outcomeIn({ marks, members }: Item<NewInteraction>): Omit<Interaction, keyof (NewInteraction & Progress)> {
  const { decision, resume_hash } = marks;
  const failed_tries = Number(marks.failed_tries ?? 0);
  const { after_tries, ...answered } = JSON.parse(marks.answered ?? '{}');
  return {
    decision: decision && JSON.parse(decision),
    // The first release wrote and read only `resume_hash`, which is the latest.
    resume_hashes: [...new Set([resume_hash ?? [], members].flat())],
    failed_tries,
    answered: after_tries === failed_tries ? answered : undefined,
  };
}

export function interactionStore(table: Table): InteractionStore {
  const kind = 'interaction';
  return {
    ...flowStore(table, kind, outcomeIn),
    decide: (id, decision, resume_hash) =>
      table.mark(
        { kind, id },
        { once: { decision: JSON.stringify(decision) }, set: { resume_hash }, member: resume_hash, given: answerMark },
      ),
    recordAnswer: (id, after_tries, answered) =>
      table.mark(
        { kind, id },
        {
          once: answerMark,
          latest: triesMark(after_tries),
          set: { answered: JSON.stringify({ ...answered, after_tries }) },
        },
      ),
    async recordFailedTries(id, failedTries) {
      await table.markAfterFault({ kind, id }, { latest: triesMark(failedTries) });
    },
    async erase(id, now) {
      await table.erase({ kind, id }, now);
    },
  };
}

export function sessionStore(table: Table): Server['sessions'] {
  return flowStore<NewSession, object>(table, 'session', () => ({}));
}
