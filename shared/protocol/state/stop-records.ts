// What we store of the bank's blocks and the CAs' revocations. Times are seconds since the epoch. Every later version
// must still read these shapes.

import type { Issuance } from '../certificates/identifiers.ts';
import type { ListHeading, VerifiedList } from '../certificates/revocation-list.ts';
import type { BlockedKey } from '../input/admin-types.ts';

/** The keys and certificates with which a client proved itself. Blocking or revoking any of them ends its token. */
export interface Credentials {
  readonly keys: readonly string[];
  readonly certificates: readonly Issuance[];
}

export interface StoredList extends ListHeading {
  readonly entries: number;
}

export interface LoadedList extends StoredList {
  readonly url: string;
  has(serial: Issuance['serial']): boolean;
}

/** What is stopped for the whole tenant. */
export interface Stops {
  /** Their ids, and the thumbprints by which a token's `cnf` can name them. */
  readonly blockedKeys: ReadonlySet<string>;
  /** A list that has never been read is not among them. */
  readonly lists: readonly LoadedList[];
}

/**
 * An instance keeps the stops, and clients, in memory. One small read tells it whether anything was stopped since, so a
 * stop holds at once although no request waits for a read of its own.
 */
export interface StopWatch {
  /** As of the last `refresh`. It is another object after each change. */
  known(): Stops;
  /** After a change, it loads the stops again and forgets every cached client. Calls that overlap share one read. */
  refresh(): Promise<void>;
  /** Tells every instance of a change. Call it once that is stored. */
  announce(): Promise<void>;
}

export interface BlockedKeyStore {
  read(): Promise<{ readonly keys: readonly BlockedKey[]; save(keys: readonly BlockedKey[]): Promise<boolean> }>;
}

/** The list that is stored for one URL, as it was read. */
export interface ListSlot {
  readonly list: StoredList | undefined;
  /** False when another has been stored since. */
  replace(list: VerifiedList): Promise<boolean>;
}

export interface ListStore {
  read(url: string): Promise<ListSlot>;
  /** Announces the stored list, unless that is known to have been done. */
  announce(url: string): Promise<void>;
}
