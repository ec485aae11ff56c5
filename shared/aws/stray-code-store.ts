import type { StrayCodeStore } from '../protocol/login/upstream-stray-codes.ts';
import type { Table } from './table.ts';

export function strayCodeStore(table: Table): StrayCodeStore {
  return {
    add: (id, until) => table.add({ kind: 'stray', id }, {}, until),
    has: async (id) => (await table.get({ kind: 'stray', id })) !== undefined,
  };
}
