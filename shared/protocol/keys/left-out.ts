// Keys that a set holds and we cannot use, so that a refusal can say why.

import type { JSONWebKeySet } from 'jose';

export interface LeftOutKey {
  /** From 1. A refusal names the key by this, since its `kid` could be any words, and a page may show them. */
  readonly position: number;
  readonly reason: string;
  readonly kid: string | undefined;
  readonly isPrivate: boolean;
  readonly mayEncrypt: boolean;
  readonly listsCertificate: boolean;
  readonly isForTls: boolean;
}

export interface KeySet extends JSONWebKeySet {
  readonly leftOut?: readonly LeftOutKey[];
}

/** The end of a refusal, about the first key that might have served. Empty if there is none. */
export function leftOutNote({ leftOut }: KeySet, mightServe: (key: LeftOutKey) => boolean = () => true): string {
  const key = leftOut?.find(mightServe);
  return key ? `; key ${key.position} of the set was left out, since ${key.reason}` : '';
}

/** The same, for a JWT with this `kid` in its header. */
export function leftOutSigner(keySet: KeySet, kid: unknown): string {
  return leftOutNote(keySet, (key) => typeof kid !== 'string' || key.kid === kid);
}
