// What we store between a request and its answer. Times are seconds since the epoch. Every later version must still
// read these shapes.

import type { Delivery, ResponseMode, ResponseType } from '../../tenant/profiles.ts';
import type { Loa } from '../../tenant/tenant.ts';
import type { Thumbprints } from '../certificates/thumbprint.ts';
import type { AuthorizationDetail, NameSource } from '../input/admin-types.ts';
import type { ErrorCode } from '../input/errors.ts';
import type { JsonObject } from '../input/json.ts';
import type { ClientRef } from './client-records.ts';
import type { ByDestination, GrantAdditions } from './grant-records.ts';
import type { Credentials } from './stop-records.ts';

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
  readonly token_credentials?: Credentials;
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
export interface NewFlow {
  readonly cookie_hash: string;
  /** Unlike the cookie, it is unknown to whoever began the flow. */
  readonly salt: string;
  readonly started_at: number;
  readonly expires_at: number;
}

export interface Progress {
  readonly sign_in?: SignIn;
  readonly closed: boolean;
}

export interface NewInteraction extends NewFlow {
  readonly request: ValidatedRequest;
  readonly client_name: string;
  readonly name_source?: NameSource;
  readonly organisation?: string;
  readonly policy_uri?: string;
  readonly tos_uri?: string;
  /** For how many seconds the client could renew its access. Absent where it gets no refresh token. */
  readonly renewable_for?: number;
  readonly request_uri_hash?: string;
  /** `started_at` to the millisecond, to hold against a withdrawal. */
  readonly exact_start?: number;
}

/** That the browser was sent back to the client with the decision. */
export interface Answered {
  readonly at: number;
  /** Absent after a refusal. */
  readonly grant_id?: string;
}

export interface Interaction extends NewInteraction, Progress {
  readonly decision?: Decision;
  /** One for each time that the decision was sent. */
  readonly resume_hashes: readonly string[];
  /** How many tries at answering have met a fault. Each try has a grant and a code of its own. */
  readonly failed_tries: number;
  /** Of the present try. */
  readonly answered?: Answered;
}

/** A visit to Connected apps. It can authorize nothing. */
export interface NewSession extends NewFlow {
  readonly request?: undefined;
  readonly ui_locales: readonly string[];
}

export interface Session extends NewSession, Progress {
  readonly decision?: undefined;
  readonly answered?: undefined;
}
