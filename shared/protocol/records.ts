// What we store. Times are seconds since the epoch. Every later version must still read these shapes.

import type { AuthorizationDetail } from '../admin-types.ts';
import type { Delivery, ResponseMode, ResponseType } from '../profiles.ts';
import type { Loa } from '../tenant.ts';
import type { DistinguishedName } from './clients/distinguished-name.ts';
import type { ClientMetadata } from './clients/metadata-schema.ts';
import type { ErrorCode } from './errors.ts';
import type { JsonObject } from './json.ts';

/** A client deleted and registered again has the same id and a new generation, so it inherits nothing. */
export interface ClientRef {
  readonly id: string;
  readonly generation: string;
}

/** How a client that registered itself proves that it is the one that did. */
export interface Registration {
  readonly token_hash: string;
  readonly issued_at: number;
  /** The certificate that it last registered with. */
  readonly certificate: { readonly thumbprint: string; readonly subject: DistinguishedName };
  /** Absent where an initial access token admitted it. */
  readonly software_statement?: string;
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
}

/** A certificate's thumbprint, then those that the other form of its ECDSA signature may have. */
export type Thumbprints = readonly [string, ...string[]];

/** An initial access token, which admits one registration. */
export interface InitialToken {
  readonly expires_at: number;
}

/** Claims about a customer, or their names, by where the client gets them (OpenID Connect Core 5.5). */
export type ByDestination<Claims> = Readonly<Record<'id_token' | 'userinfo', Claims>>;

/** Where and how an authorization response goes. Its `redirect_uri` has been verified. */
export interface ResponseTarget {
  readonly redirect_uri: string;
  readonly response_mode: ResponseMode;
  readonly state?: string;
  /** The languages for any page on the way, best first. */
  readonly ui_locales?: readonly string[];
}

export interface Assurance {
  readonly required: Loa;
  /** What sign-in aims for: `required`, or more where the client would like more. */
  readonly wanted: Loa;
  /** The levels that the client named in an essential `acr` claim. */
  readonly essential?: readonly Loa[];
}

export interface ValidatedRequest {
  readonly client: ClientRef;
  /** How it came, in case the client's rules change before it is answered. */
  readonly arrival?: { readonly delivery: Delivery; readonly signed: boolean };
  readonly target: ResponseTarget;
  readonly response_type: ResponseType;
  readonly scopes: readonly string[];
  readonly assurance: Assurance;
  readonly nonce?: string;
  readonly code_challenge?: string;
  /** The thumbprint of the DPoP key that the code, and any access token beside it, is bound to. */
  readonly dpop_jkt?: string;
  /** The only customer whom the client will accept. */
  readonly subject?: string;
  readonly login_hint?: string;
  readonly claims?: ByDestination<readonly string[]>;
  readonly authorization_details?: readonly AuthorizationDetail[];
  /** These parameters as the client sent them, for the bank's own login app. */
  readonly raw?: { readonly claims?: JsonObject; readonly acr_values: readonly string[] };
  /** The certificate that binds an access token in the response. */
  readonly token_certificate?: Thumbprints;
}

export interface PushedRequest {
  readonly request: ValidatedRequest;
  readonly expires_at: number;
}

export interface Authentication {
  readonly subject: string;
  readonly loa: Loa;
  readonly amr: readonly string[];
  readonly auth_time: number;
  /** Those of the customer's claims that the request asked for. */
  readonly claims?: JsonObject;
}

/** How far a customer has come with the builtin or the upstream sign-in. */
export interface SignIn {
  /** What our pages call the customer. */
  readonly username: string;
  readonly authentication: Authentication;
  /** Which visit to the upstream provider it came from. */
  readonly attempt?: string;
}

/** What a decision can attach to a grant. All but the first come only from the bank's own login app. */
export interface GrantAdditions {
  readonly authorization_details?: readonly AuthorizationDetail[];
  /** For every ID token, also one that crosses the browser. */
  readonly id_token_claims?: JsonObject;
  readonly introspection?: JsonObject;
  readonly consent_id?: string;
}

export interface Approval {
  readonly approved: true;
  readonly authentication: Authentication;
  readonly scopes: readonly string[];
  readonly additions?: GrantAdditions;
  /** When the grant ends, if that is before the tenant's own limit. */
  readonly expires_at?: number;
}

export interface Refusal {
  readonly approved: false;
  readonly reason: string;
  /** @default access_denied */
  readonly error?: ErrorCode;
}

export type Decision = Approval | Refusal;

/** Something that one browser has begun, and that its customer signs in for. */
export interface NewErrand {
  readonly cookie_hash: string;
  /** Unlike the cookie, it is unknown to whoever began the errand. */
  readonly salt: string;
  readonly started_at: number;
  readonly expires_at: number;
}

export interface Progress {
  readonly sign_in?: SignIn;
  readonly closed: boolean;
}

export interface NewInteraction extends NewErrand {
  readonly request: ValidatedRequest;
  readonly client_name: string;
  readonly policy_uri?: string;
  readonly tos_uri?: string;
  /** For how many seconds the client could renew its access. Absent where it gets no refresh token. */
  readonly renewable_for?: number;
  readonly request_uri_hash?: string;
  /** `started_at` to the millisecond, to hold against a withdrawal. */
  readonly exact_start?: number;
}

export interface Interaction extends NewInteraction, Progress {
  readonly decision?: Decision;
  readonly resume_hash?: string;
}

/** A visit to Connected apps. It can authorize nothing. */
export interface NewSession extends NewErrand {
  readonly request?: undefined;
  readonly ui_locales: readonly string[];
}

export interface Session extends NewSession, Progress {}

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

export interface PasswordHash {
  readonly scrypt: { readonly N: number; readonly r: number; readonly p: number };
  readonly salt: string;
  readonly key: string;
}

export interface User {
  readonly username: string;
  readonly subject: string;
  readonly password: PasswordHash;
  readonly encrypted_totp_secret: string;
  readonly claims?: JsonObject;
}
