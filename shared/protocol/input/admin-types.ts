// What the bank's own systems send to the admin API and get back. Times are seconds since 1970.
// The comments on these types and their members are also the words of the OpenAPI description.

import type { Described } from '../../tenant/tenant.ts';

export type Json = Readonly<Record<string, unknown>>;

/** An object of RFC 9396 2, whose other members depend on its `type`. */
export type AuthorizationDetail = Json & { readonly type: string };

export interface DetailField {
  readonly label: string;
  readonly value: string;
}

export interface DetailMember {
  readonly path: string;
  readonly value: string;
}

/** An authorization detail, with the tenant's words for it. The client chose each `value`: show it as text. */
export interface DescribedDetail {
  readonly type: string;
  readonly description?: string;
  readonly fields: readonly DetailField[];
  /** What the detail holds that none of the fields shows. */
  readonly others: readonly DetailMember[];
}

/** Who gave a client its name. Show a name from the `client` as its own claim, beside any `organisation`. */
export type NameSource = 'bank' | 'directory' | 'client';

/** The client may have chosen these values itself: show them as text. */
export interface InteractionClient {
  readonly client_id: string;
  readonly client_name: string;
  readonly client_name_source: NameSource;
  /** Who runs a client that registered itself, by the word of its directory or its CA. */
  readonly organisation?: string;
  readonly fapi_profile: string;
  readonly client_uri?: string;
  readonly logo_uri?: string;
  readonly policy_uri?: string;
  readonly tos_uri?: string;
  readonly software_id?: string;
}

export interface RequestedScope extends Described {
  /** The least that can grant it. */
  readonly acr: string;
}

export interface InteractionAcr {
  /** The least that can grant everything. */
  readonly required: string;
  /** At least `required`, and more where the client would like more. */
  readonly wanted: string;
  /** The `acr_values` parameter as the client sent it. */
  readonly values: readonly string[];
}

/** A client's request, which waits for the customer's decision. */
export interface Interaction {
  readonly id: string;
  /** `decided` waits only for the browser to come back. */
  readonly status: 'pending' | 'decided';
  readonly started_at: number;
  readonly expires_at: number;
  readonly client: InteractionClient;
  readonly redirect_uri: string;
  readonly scopes: readonly RequestedScope[];
  /** The `claims` parameter as the client sent it, or an empty object. */
  readonly claims: Json;
  /** Those of the tenant's claims about a customer that it asks for. */
  readonly customer_claims: readonly Described[];
  readonly authorization_details: readonly AuthorizationDetail[];
  /** The `authorization_details`, in the same order, as the server's own consent page would show them. */
  readonly described_details: readonly DescribedDetail[];
  readonly acr: InteractionAcr;
  /** From `id_token_hint` or `claims`: the bank's id for the only customer whom the client will accept. */
  readonly subject?: string;
  readonly login_hint?: string;
  readonly ui_locales: readonly string[];
  /** Where present, the access is long-term: the client can renew it for up to this many seconds. */
  readonly renewable_for?: number;
}

/** A decision with `approved` set to true. */
export interface Approval {
  /** The bank's id for the customer, which becomes `sub` unless the client has pairwise subjects. */
  readonly subject: string;
  /** One of the tenant's two `acr` values: how the customer signed in. */
  readonly acr: string;
  /** RFC 8176 values, such as `pwd` and `otp`. */
  readonly amr?: readonly string[];
  /** When the customer signed in, which must be during this interaction. */
  readonly auth_time: number;
  /** Those of the requested scopes that the customer granted. Leaving out a requested `offline_access` declines renewal. */
  readonly scopes: readonly string[];
  /** Required where the request has some: those that the customer approved, with anything that the bank adds. */
  readonly authorization_details?: readonly AuthorizationDetail[];
  /** Values for the tenant's claims about a customer. The client gets those that it asked for. */
  readonly claims?: Json;
  /** Added to every ID token, also one that crosses the browser unencrypted. Not for personal data. */
  readonly id_token_claims?: Json;
  /** Added to introspection responses, which the client can read too, and given to `protect`. */
  readonly introspection?: Json;
  /** The bank's own id for this consent, by which it can list and revoke. */
  readonly consent_id?: string;
  /** When the grant ends, if that is before `lifetimes.grant` is over. */
  readonly expires_at?: number;
}

export const refusalErrors = [
  'access_denied',
  'invalid_request',
  'invalid_scope',
  'invalid_authorization_details',
  'unmet_authentication_requirements',
  'temporarily_unavailable',
] as const;

/** A decision with `approved` set to false, and what the client is told. */
export interface Refusal {
  /** @default access_denied */
  readonly error?: (typeof refusalErrors)[number];
  /** Printable ASCII without `"` or `\`. */
  readonly error_description?: string;
}

export interface Resumption {
  /** Redirect the customer's browser to it. Never log it, or show it to another browser. */
  readonly resume_url: string;
}

/** `subject` beside `grant_id` finds the grant only if it is that customer's. */
export type GrantSelector =
  | { readonly subject: string }
  | { readonly consent_id: string }
  | { readonly client_id: string }
  | { readonly grant_id: string; readonly subject?: string };

export interface Grant {
  readonly grant_id: string;
  /** A grant has `ended` when its time is over, its code was never redeemed, or its client was deleted. */
  readonly status: 'active' | 'revoked' | 'ended';
  readonly subject: string;
  /** What a client with pairwise subjects calls the customer. */
  readonly pairwise_subject?: string;
  readonly consent_id?: string;
  readonly client_id: string;
  /** As the customer was shown it. */
  readonly client_name: string;
  /** Absent where an old grant has outlasted its client. */
  readonly client_name_source?: NameSource;
  readonly organisation?: string;
  readonly redirect_uri: string;
  readonly scopes: readonly Described[];
  /** Empty once the grant has been revoked for `lifetimes.revokedGrant`. */
  readonly customer_claims: readonly Described[];
  /** Dropped once the grant has been revoked for `lifetimes.revokedGrant`. */
  readonly authorization_details?: readonly AuthorizationDetail[];
  readonly acr: string;
  readonly renewable: boolean;
  readonly created_at: number;
  readonly expires_at: number;
}

export interface GrantPage {
  readonly grants: readonly Grant[];
  /** Present while there is another page, even after an empty one. Send it as `after`. */
  readonly next?: string;
}

export interface RevokedGrants {
  /** The ids of the grants. */
  readonly revoked: readonly string[];
  /** Present while a client has more grants. Send it as `after` to sweep the next page. */
  readonly next?: string;
}

export interface Erasure {
  /** The ids of the customer's grants. */
  readonly erased: readonly string[];
}

export interface ClientStanding {
  readonly client_id: string;
  readonly suspended: boolean;
  /** False while anything else stops it too, such as `disabled` in its metadata. */
  readonly enabled: boolean;
}

/** A public key that works for no client of the tenant. */
export interface BlockedKey {
  readonly key_id: string;
  /** The subject of the certificate by which it was blocked, or else its `kid`. */
  readonly name?: string;
  /** The thumbprint of that certificate, as audit events have it. */
  readonly certificate?: string;
  /** The key's JWK thumbprint, as a DPoP token has it. */
  readonly jkt?: string;
  readonly blocked_at: number;
}

export interface BlockedKeys {
  readonly keys: readonly BlockedKey[];
}

export interface Unblocking {
  readonly key_id: string;
  readonly was_blocked: boolean;
}

/** One of the tenant's `revocation.crls`. The other members are those of the last good list, if there was one. */
export interface RevocationList {
  readonly url: string;
  readonly status: 'current' | 'stale' | 'unread';
  readonly issuer?: string;
  readonly entries?: number;
  readonly this_update?: number;
  readonly next_update?: number;
}

export interface RevocationLists {
  readonly lists: readonly RevocationList[];
}

export interface RefreshedList extends RevocationList {
  readonly result: 'updated' | 'unchanged' | 'refused';
  /** Why it was refused. */
  readonly reason?: string;
}

export interface InitialAccessToken {
  /** It admits one registration, and is shown only this once. */
  readonly initial_access_token: string;
  /** In seconds. */
  readonly expires_in: number;
}

/** A test customer of the builtin sign-in. */
export interface User {
  /** Trimmed and in lower case, as it is stored. */
  readonly username: string;
  readonly subject: string;
}

export interface SavedUser extends User {
  /** The tenant's `name`, with which to label the customer's authenticator app. */
  readonly tenant_name: string;
}
