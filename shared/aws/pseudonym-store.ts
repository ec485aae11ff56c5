import { hash, newSecret } from '../protocol/keys/secrets.ts';
import type { PseudonymStore } from '../protocol/state/server.ts';
import { together } from '../protocol/state/together.ts';
import type { Key } from './item.ts';
import type { Table } from './table.ts';

const pseudonymKey = (subject: string, sort?: string): Key => ({ kind: 'pseudonym', id: hash(subject), sort });

/** By the sector too, so that a pseudonym which has leaked names nobody to another sector's client. */
const aliasKey = (sectorHash: string, sub: string): Key => ({ kind: 'alias', id: hash(sub), sort: sectorHash });

/** A pseudonym is random and stored, so no key has a part in it. */
export function pseudonymStore(table: Table): PseudonymStore {
  return {
    of: async (subject, sector) => ({
      sector,
      sub: await table.choose(pseudonymKey(subject, hash(sector)), newSecret()),
    }),
    link: ({ sector, sub }, subject, began) => table.putLatest(aliasKey(hash(sector), sub), { subject }, began),
    subjectOf: async ({ sector, sub }) =>
      (await table.get<{ subject?: string }>(aliasKey(hash(sector), sub)))?.data.subject,
    async unlinkAll(subject, at) {
      let after: string | undefined;
      do {
        const { sortKeys, next } = await table.listSortKeys(pseudonymKey(subject), after);
        await together(
          sortKeys.map(async (sectorHash) => {
            const sub = (await table.get(pseudonymKey(subject, sectorHash)))?.marks.chosen;
            if (sub) await table.putLatest(aliasKey(sectorHash, sub), {}, at);
          }),
        );
        after = next;
      } while (after !== undefined);
    },
  };
}
