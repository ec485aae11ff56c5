// What we store of grants. Times are seconds since the epoch. Every later version must still read these shapes.

import type { AuthorizationDetail, NameSource } from '../input/admin-types.ts';
import type { JsonObject } from '../input/json.ts';
import type { ClientRef } from './client-records.ts';
import type { Credentials } from './stop-records.ts';

/** Claims about a customer, or their names, by where the client gets them (OpenID Connect Core 5.5). */
export type ByDestination<Claims> = Readonly<Record<'id_token' | 'userinfo', Claims>>;

/** What a decision can attach to a grant. All but the first come only from the bank's own login app. */
export interface GrantAdditions {
  readonly authorization_details?: readonly AuthorizationDetail[];
  /** For every ID token, also one that crosses the browser. */
  readonly id_token_claims?: JsonObject;
  readonly introspection?: JsonObject;
  readonly consent_id?: string;
}

/** What a customer is called in one sector: OpenID Connect Core 8.1. */
export interface Pseudonym {
  readonly sector: string;
  readonly sub: string;
}

export interface NewGrant extends GrantAdditions {
  readonly id: string;
  readonly client: ClientRef;
  /** The name that the customer was shown, which the client cannot change afterwards. */
  readonly client_name?: string;
  readonly name_source?: NameSource;
  readonly organisation?: string;
  readonly subject: string;
  /** Present where the client had pairwise subjects. The grant keeps it whatever the client becomes. */
  readonly pseudonym?: Pseudonym;
  readonly acr: string;
  readonly amr: readonly string[];
  readonly auth_time: number;
  readonly scopes: readonly string[];
  readonly claims?: ByDestination<JsonObject>;
  /** Whether the customer agreed to access that the client can renew. */
  readonly renewable: boolean;
  readonly created_at: number;
  /** The interaction that led to it, which holds the same data until it expires. */
  readonly interaction?: { readonly id_hash: string; readonly exact_start: number; readonly request_uri_hash?: string };
  readonly expires_at: number;
  /** The grant's one authorization code. */
  readonly code: {
    readonly hash: string;
    readonly redirect_uri: string;
    readonly code_challenge?: string;
    readonly dpop_jkt?: string;
    readonly nonce?: string;
    readonly expires_at: number;
  };
}

export interface Grant extends NewGrant {
  readonly redeemed: boolean;
  readonly revoked: boolean;
  /** Of a revoked grant: when its claims and details are dropped. */
  readonly kept_until?: number;
}

export type TokenKind = 'access' | 'refresh';

/** It has no `cnf` for a token that works for whoever holds it. */
export interface Binding {
  /** RFC 8705 3.1 or RFC 9449 6: one of the two members. */
  readonly cnf?: { readonly 'x5t#S256'?: string; readonly jkt?: string };
  /** Those `Thumbprints` of the caller's certificate that `cnf` lacks, so that blocking any of them ends the token. */
  readonly twins?: readonly string[];
  readonly obtained_with?: Credentials;
}

export interface Token extends Binding {
  readonly client: ClientRef;
  readonly scopes: readonly string[];
  /** The positions of the grant's authorization details that it was narrowed to. */
  readonly details?: readonly number[];
  readonly issued_at: number;
  /** `issued_at` to the millisecond, to hold against a revocation. */
  readonly exact_issue?: number;
  readonly expires_at: number;
}
