/** The shape of a tenant's table, for CDK, the local stack and the stores alike. Changing a key replaces the table. */
export const tableSchema = {
  partitionKey: 'pk',
  sortKey: 'sk',
  timeToLive: 'ttl',
  /** Only clients have this index's partition key, so listing them reads nothing else. */
  clientsIndex: { name: 'clients', partitionKey: 'listing', sortKey: 'pk' },
} as const;

export const itemKinds = [
  'access',
  'assertion',
  'attempts',
  'client',
  'consent',
  'customer',
  'grant',
  'initial',
  'interaction',
  'origin',
  'otp',
  'posted',
  'proof',
  'rate',
  'refresh',
  'request',
  'session',
  'user',
  'withdrawn',
] as const;

/** A kind of stored item. Its partition keys start with `<kind>#`, which is what IAM limits a function to. */
export type ItemKind = (typeof itemKinds)[number];

export function keyPrefix(kind: ItemKind): string {
  return `${kind}#`;
}
