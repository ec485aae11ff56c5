import type { ItemKind } from '../tenant/permissions.ts';

/** The shape of a tenant's table, for CDK, the local stack and the stores alike. Changing a key replaces the table. */
export const tableSchema = {
  partitionKey: 'pk',
  sortKey: 'sk',
  timeToLive: 'ttl',
  /** Only clients have this index's partition key, so listing them reads nothing else. */
  clientsIndex: { name: 'clients', partitionKey: 'listing', sortKey: 'pk' },
} as const;

export function keyPrefix(kind: ItemKind): string {
  return `${kind}#`;
}
