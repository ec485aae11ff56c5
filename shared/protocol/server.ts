// What the protocol needs from the world. `shared/aws` supplies it.

import type { JWK } from 'jose';
import type { SigningAlgorithm } from '../profiles.ts';
import type { Tenant } from '../tenant.ts';
import type { ClientMetadata } from './clients/metadata.ts';
import type {
  Client,
  Decision,
  Grant,
  Interaction,
  NewGrant,
  NewInteraction,
  PushedRequest,
  SignIn,
  Token,
  TokenKind,
  User,
} from './records.ts';

export interface ClientStore {
  /** May answer from a cache, for as long as the tenant allows. */
  find(id: string): Promise<Client | undefined>;
  /** Never answers from the cache. */
  read(id: string): Promise<Client | undefined>;
  list(after: string | undefined): Promise<{ clients: ClientMetadata[]; next?: string }>;
  save(metadata: ClientMetadata): Promise<'created' | 'updated'>;
  delete(id: string): Promise<boolean>;
}

export interface PushedRequestStore {
  add(uriHash: string, pushed: PushedRequest): Promise<void>;
  find(uriHash: string): Promise<(PushedRequest & { readonly spent: boolean }) | undefined>;
  /** False when another interaction has spent it. */
  spend(uriHash: string, interactionHash: string): Promise<boolean>;
}

export interface InteractionStore {
  add(idHash: string, interaction: NewInteraction): Promise<void>;
  find(idHash: string): Promise<Interaction | undefined>;
  recordSignIn(idHash: string, signIn: SignIn): Promise<void>;
  /** False when it is closed, or holds a different decision. */
  decide(idHash: string, decision: Decision, resumeHash: string): Promise<boolean>;
  /** True for one caller only. */
  close(idHash: string): Promise<boolean>;
}

export interface GrantStore {
  add(grant: NewGrant): Promise<void>;
  find(id: string): Promise<Grant | undefined>;
  /** Spends the code. True for one caller only, and for none once the grant is revoked. */
  redeem(grant: Grant): Promise<boolean>;
  revoke(id: string, now: number): Promise<void>;
}

export interface TokenStore {
  add(kind: TokenKind, tokenHash: string, token: Token): Promise<void>;
  find(kind: TokenKind, tokenHash: string): Promise<Token | undefined>;
  deleteAccessToken(tokenHash: string): Promise<void>;
}

export interface OneTimeStore {
  /** True the first time only. The value is remembered at least until `until`. */
  spend(kind: 'assertion' | 'otp', value: readonly string[], until: number): Promise<boolean>;
}

/** Names the guesses at one factor of one account in the period that ends at `until`. */
export interface AttemptCounter {
  readonly username: string;
  readonly factor: 'password' | 'otp';
  readonly until: number;
}

export interface UserStore {
  find(username: string): Promise<User | undefined>;
  save(user: User): Promise<void>;
  /** Adds one attempt and returns the total. */
  countAttempt(counter: AttemptCounter): Promise<number>;
  clearAttempts(counter: AttemptCounter): Promise<void>;
}

/** No store checks expiry: an item can outlast its use by days, so the protocol checks on every read. */
export interface Server {
  readonly tenant: Tenant;
  /** Seconds since the epoch. */
  readonly now: () => number;
  readonly clients: ClientStore;
  readonly pushedRequests: PushedRequestStore;
  readonly interactions: InteractionStore;
  readonly grants: GrantStore;
  readonly tokens: TokenStore;
  readonly oneTime: OneTimeStore;
  readonly users: UserStore;
}

export interface SigningKeys {
  signJwt(alg: SigningAlgorithm, claims: object): Promise<string>;
  publicKeys(): Promise<JWK[]>;
}

/** Encrypts a stored secret so that it opens for its owner alone. */
export interface SecretsKey {
  encrypt(plaintext: string, owner: string): Promise<string>;
  decrypt(ciphertext: string, owner: string): Promise<string>;
}
