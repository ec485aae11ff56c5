// What an endpoint may do in AWS. `deployment/access-policy.ts` turns it into a role.

import type { SigningAlgorithm } from './profiles.ts';

export const itemKinds = [
  'access',
  'alias',
  'assertion',
  'attempts',
  'client',
  'consent',
  'crl',
  'customer',
  'grant',
  'grantee',
  'initial',
  'interaction',
  'origin',
  'otp',
  'posted',
  'proof',
  'pseudonym',
  'rate',
  'refresh',
  'request',
  'session',
  'stops',
  'stray',
  'user',
  'withdrawn',
] as const;

/** A kind of stored item. Its partition keys start with `<kind>#`, which is what IAM limits a function to. */
export type ItemKind = (typeof itemKinds)[number];

export type ItemAction = 'GetItem' | 'BatchGetItem' | 'PutItem' | 'UpdateItem' | 'DeleteItem' | 'Query';

/** All that a function may do in AWS. */
export interface Permissions {
  readonly items?: Readonly<Partial<Record<ItemAction, readonly ItemKind[]>>>;
  /** Query on the index that holds the clients and nothing else. */
  readonly listsClients?: true;
  readonly signingKeys?: readonly ('Sign' | 'GetPublicKey')[];
  /** Limits `signingKeys` to the keys for this algorithm. */
  readonly signingAlgorithm?: SigningAlgorithm;
  readonly encryptionKeys?: readonly ('Decrypt' | 'GetPublicKey')[];
  readonly secretsKey?: readonly ('Encrypt' | 'Decrypt')[];
  /** The one secret that it may read from Secrets Manager. */
  readonly secretArn?: string;
}
