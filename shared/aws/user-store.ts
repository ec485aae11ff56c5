import { hash } from '../protocol/keys/secrets.ts';
import type { AttemptCounter, UserStore } from '../protocol/state/server.ts';
import type { User } from '../protocol/state/user-records.ts';
import type { Key } from './item.ts';
import type { Table } from './table.ts';

// Keys hold a hash of the name: a stranger can type any length, and a customer can type a password there by mistake.
const userKey = (username: string): Key => ({ kind: 'user', id: hash(username) });

const counterKey = ({ username, factor, until }: AttemptCounter): Key => ({
  kind: 'attempts',
  id: hash(username),
  sort: `${factor}#${until}`,
});

export function userStore(table: Table): UserStore {
  return {
    find: async (username) => (await table.get<User>(userKey(username)))?.data,
    save: (user) => table.put(userKey(user.username), user),
    create: (user) => table.replace(userKey(user.username), user, {}, undefined),
    async delete(username) {
      await table.delete(userKey(username));
    },
    countAttempt: (counter) => table.count(counterKey(counter), counter.until),
    async clearAttempts(counter) {
      await table.delete(counterKey(counter));
    },
  };
}
