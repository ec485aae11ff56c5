// What the protocol needs of the tenant's own keys. `shared/aws` supplies it from KMS.

import type { JWK } from 'jose';
import type { SigningAlgorithm } from '../../tenant/profiles.ts';

export interface SigningKeys {
  signJwt(alg: SigningAlgorithm, claims: object, typ?: string): Promise<string>;
  publicKeys(): Promise<JWK[]>;
}

/** The keys that clients encrypt request objects to. */
export interface EncryptionKeys {
  /** The one to use today. */
  publicKey(): Promise<JWK>;
  has(kid: unknown): boolean;
  /** A JWE's content key, or nothing where it does not decrypt. Without a kid, every published key is tried. */
  unwrap(kid: unknown, encryptedKey: Uint8Array): Promise<Uint8Array | undefined>;
}

/** What reading an authorization request and answering it take. */
export interface RequestKeys {
  readonly signing: SigningKeys;
  readonly encryption: EncryptionKeys;
}

/** Encrypts a stored secret so that it opens for its owner alone. */
export interface SecretsKey {
  encrypt(plaintext: string, owner: string): Promise<string>;
  decrypt(ciphertext: string, owner: string): Promise<string>;
}
