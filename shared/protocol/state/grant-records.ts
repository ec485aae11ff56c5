// What we store of grants. Times are seconds since the epoch. Every later version must still read these shapes.

import type { AuthorizationDetail } from '../input/admin-types.ts';
import type { JsonObject } from '../input/json.ts';
import type { ClientRef } from './client-records.ts';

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

export interface NewGrant extends GrantAdditions {
  readonly id: string;
  readonly client: ClientRef;
  /** The name that the customer was shown, which the client cannot change afterwards. */
  readonly client_name?: string;
  readonly subject: string;
  readonly acr: string;
  readonly amr: readonly string[];
  readonly auth_time: number;
  readonly scopes: readonly string[];
  readonly claims?: ByDestination<JsonObject>;
  /** Whether the customer agreed to access that the client can renew. */
  readonly renewable: boolean;
  readonly created_at: number;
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
}

export type TokenKind = 'access' | 'refresh';

/** Empty for a token that works for whoever holds it. */
export interface Binding {
  /** RFC 8705 3.1 or RFC 9449 6: one of the two members. */
  readonly cnf?: { readonly 'x5t#S256'?: string; readonly jkt?: string };
  /** Those `Thumbprints` of the caller's certificate that `cnf` lacks, so that blocking any of them ends the token. */
  readonly twins?: readonly string[];
}

export interface Token extends Binding {
  readonly client: ClientRef;
  readonly scopes: readonly string[];
  readonly issued_at: number;
  readonly expires_at: number;
}
