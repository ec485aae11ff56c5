// What we store of clients. Times are seconds since the epoch. Every later version must still read these shapes.

import type { DistinguishedName } from '../certificates/distinguished-name.ts';
import type { NameSource } from '../input/admin-types.ts';
import type { ClientMetadata } from './client-metadata.ts';
import type { Credentials } from './stop-records.ts';

/** A client deleted and registered again has the same id and a new generation, so it inherits nothing. */
export interface ClientRef {
  readonly id: string;
  readonly generation: string;
}

/** What others than the client itself said of it, when it last registered or updated. */
export interface Vouching {
  readonly name_source: NameSource;
  readonly organisation?: string;
  /** Its directory vouched for a certificate by listing it in the client's key set, and can take that back. */
  readonly is_listed: boolean;
  /** The certificate by whose CA's word the statement was taken to be the client's. */
  readonly admitted_by?: Credentials & { readonly expires_at: number };
  /** The ids of the roots that its certificate led to. */
  readonly roots?: readonly string[];
}

/** How a client that registered itself proves that it is the one that did. */
export interface Registration {
  readonly token_hash: string;
  readonly issued_at: number;
  /** The certificate that it last registered with. */
  readonly certificate: { readonly thumbprint: string; readonly subject: DistinguishedName };
  /** Absent where an initial access token admitted it. */
  readonly software_statement?: string;
  /** Absent in format 1. `vouchingOf` reads both. */
  readonly vouching?: Vouching;
  /** Set once the bank has edited the client's own members. From then on, only the bank changes the client. */
  readonly taken_over?: true;
}

export interface ClientRecord {
  readonly metadata: ClientMetadata;
  readonly encrypted_secret?: string;
  readonly registration?: Registration;
}

export interface Client extends ClientRecord {
  readonly ref: ClientRef;
  /** Changes with every write. */
  readonly revision?: string;
  /** When the bank suspended it. Like the next member, it is no part of a record, so no saved record undoes it. */
  readonly suspended_at?: number;
  /** When the bank last revoked all of its grants and tokens, to the millisecond. */
  readonly revoked_at?: number;
}

/** An initial access token, which admits one registration. */
export interface InitialToken {
  readonly expires_at: number;
}
