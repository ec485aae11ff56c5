// What the protocol needs from the world. `shared/aws` supplies it.

import type { Tenant } from '../../tenant/tenant.ts';
import type { FetchDocument, KeySets } from '../keys/key-sets.ts';
import type { Client, ClientRecord, InitialToken } from './client-records.ts';
import type {
  Answered,
  Decision,
  Interaction,
  NewInteraction,
  NewSession,
  PushedRequest,
  Session,
  SignIn,
} from './flow-records.ts';
import type { Grant, NewGrant, Pseudonym, Token, TokenKind } from './grant-records.ts';
import type { Spending } from './spending.ts';
import type { StopWatch } from './stop-records.ts';
import type { User } from './user-records.ts';

export interface ClientStore {
  /** May answer from a cache, for as long as the tenant allows. */
  find(id: string): Promise<Client | undefined>;
  /** Never answers from the cache. */
  read(id: string): Promise<Client | undefined>;
  list(after: string | undefined): Promise<{ clients: Client[]; next?: string }>;
  /** False when the stored client is no longer `previous`. */
  save(record: ClientRecord, previous: Client | undefined): Promise<boolean>;
  /** False when the stored client is no longer this one. */
  delete(client: Client): Promise<boolean>;
  /** False when there is no such client. Like the next two, it holds whatever else is being written. */
  suspend(id: string, now: number): Promise<boolean>;
  /** False when the client has been suspended again since it was read. */
  reinstate(client: Client): Promise<boolean>;
  revokeAll(id: string, now: number): Promise<void>;
}

/** Finds browser clients by their web origin. An entry is a lead: the client's own metadata decides. */
export interface OriginStore {
  clientsAt(origin: string): Promise<readonly string[]>;
  add(origin: string, clientId: string): Promise<void>;
  remove(origin: string, clientId: string): Promise<void>;
}

export interface InitialTokenStore {
  add(tokenHash: string, token: InitialToken): Promise<void>;
  /** Nothing, once it is spent. */
  find(tokenHash: string): Promise<InitialToken | undefined>;
  /** True for one caller only. */
  spend(tokenHash: string): Promise<boolean>;
}

export interface PushedRequestStore {
  add(uriHash: string, pushed: PushedRequest): Promise<void>;
  find(uriHash: string): Promise<(PushedRequest & { readonly spent: boolean }) | undefined>;
  /** False when another interaction has spent it. */
  spend(uriHash: string, interactionHash: string): Promise<boolean>;
  erase(uriHash: string, now: number): Promise<void>;
}

export interface FlowStore<New, Stored> {
  add(idHash: string, flow: New): Promise<void>;
  find(idHash: string): Promise<Stored | undefined>;
  recordSignIn(idHash: string, signIn: SignIn): Promise<void>;
  close(idHash: string): Promise<void>;
}

export interface InteractionStore extends FlowStore<NewInteraction, Interaction> {
  /** False when it is closed, or holds a different decision. */
  decide(idHash: string, decision: Decision, resumeHash: string): Promise<boolean>;
  /** False when it is closed, or more tries than these have failed. */
  recordAnswer(idHash: string, failedTries: number, answered: Answered): Promise<boolean>;
  recordFailedTries(idHash: string, failedTries: number): Promise<void>;
  erase(idHash: string, now: number): Promise<void>;
}

/** What a grant is listed under. */
export type GrantList = { readonly subject: string } | { readonly consent_id: string };

/** It is only for showing and tidying, since it lacks the grants that are older than it. */
export type ClientList = { readonly client_id: string };

export interface GrantStore {
  add(grant: NewGrant): Promise<void>;
  find(id: string): Promise<Grant | undefined>;
  /** Of the code. Nobody can spend it once the grant is revoked. */
  redemption(grant: Grant): Spending;
  /** The grant is stored until `keptUntil`, or its own end if that is earlier. */
  revoke(grant: Pick<NewGrant, 'id' | 'expires_at'>, now: number, keptUntil: number): Promise<void>;
  /** Leaves only a mark that the grant is revoked, also of one that is not written yet, and takes it off the list. */
  erase(id: string, subject: string, now: number): Promise<void>;
  /** The same. False, with nothing changed, when it is redeemed or revoked. */
  eraseUnused(id: string, subject: string, now: number): Promise<boolean>;
  /** One page of ids. No grant whose code was released is missing. */
  list(under: GrantList | ClientList, after: string | undefined): Promise<{ ids: string[]; next?: string }>;
  /** Notes, for good, that all grants of the list were revoked at this time. */
  withdraw(under: GrantList, now: number): Promise<void>;
  withdrawnAt(under: GrantList): Promise<number | undefined>;
}

export interface PseudonymStore {
  /** Makes one where the customer has none in the sector. */
  of(subject: string, sector: string): Promise<Pseudonym>;
  /** Lets `subjectOf` find the customer, unless they have been unlinked since their sign-in `began`. */
  link(pseudonym: Pseudonym, subject: string, began: number): Promise<void>;
  subjectOf(pseudonym: Pseudonym): Promise<string | undefined>;
  /** The customer keeps each pseudonym, but none leads to the customer until it is linked again. */
  unlinkAll(subject: string, now: number): Promise<void>;
}

export interface TokenStore {
  add(kind: TokenKind, tokenHash: string, token: Token): Promise<void>;
  /** Nothing, once it is revoked. */
  find(kind: TokenKind, tokenHash: string): Promise<Token | undefined>;
  revokeAccessToken(tokenHash: string, now: number): Promise<void>;
}

/** Once spent, the value is remembered at least until `until`. A named `spender` can spend it again. */
export type OneTimeStore = (
  kind: 'assertion' | 'otp' | 'posted' | 'proof',
  value: readonly string[],
  until: number,
  spender?: string,
) => Spending;

/** One request's place in a rate. */
export interface Rate {
  /** Shares this instance's count where that is due, and throws the 429 if all instances together are at the limit. */
  confirm(): Promise<void>;
  count(): void;
}

/** Throws the 429 where this instance already knows that the named counter is at the limit. */
export type Rates = (counter: string, own?: { readonly limit: number; readonly rule: string }) => Rate;

/** Names the guesses at one factor of one account in the period that ends at `until`. */
export interface AttemptCounter {
  readonly username: string;
  readonly factor: 'password' | 'otp';
  readonly until: number;
}

export interface UserStore {
  find(username: string): Promise<User | undefined>;
  save(user: User): Promise<void>;
  /** False when the username is taken. */
  create(user: User): Promise<boolean>;
  delete(username: string): Promise<void>;
  /** Adds one attempt and returns the total. */
  countAttempt(counter: AttemptCounter): Promise<number>;
  clearAttempts(counter: AttemptCounter): Promise<void>;
}

/** No store checks expiry: an item can outlast its use by days, so the protocol checks on every read. */
export interface Server {
  readonly tenant: Tenant;
  /** Seconds since the epoch. */
  readonly now: () => number;
  /** The same, to the millisecond. */
  readonly exactNow: () => number;
  readonly fetchDocument: FetchDocument;
  readonly keySets: KeySets;
  readonly clients: ClientStore;
  readonly stops: StopWatch;
  readonly origins: OriginStore;
  readonly initialTokens: InitialTokenStore;
  readonly pushedRequests: PushedRequestStore;
  readonly interactions: InteractionStore;
  readonly sessions: FlowStore<NewSession, Session>;
  readonly grants: GrantStore;
  readonly pseudonyms: PseudonymStore;
  readonly tokens: TokenStore;
  readonly oneTime: OneTimeStore;
  readonly rates: Rates;
  readonly users: UserStore;
}
