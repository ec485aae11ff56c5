import { randomBytes } from 'node:crypto';
import { calculateJwkThumbprint, exportJWK, generateKeyPair, type JSONWebKeySet } from 'jose';
import { Secret, TOTP } from 'otpauth';
import { signingAlgorithms } from '../../shared/profiles.ts';
import { type Identity, issueCertificate } from '../certificates.ts';

export interface DemoUser {
  readonly username: string;
  readonly password: string;
  /** Base32. */
  readonly totpSecret: string;
}

export interface ClientKeys extends Identity {
  readonly jwks: JSONWebKeySet;
  readonly privateJwks: JSONWebKeySet;
}

export function newUser(username: string): DemoUser {
  return { username, password: `demo-${randomBytes(6).toString('hex')}`, totpSecret: new Secret({ size: 20 }).base32 };
}

export function currentOtp({ totpSecret }: DemoUser): string {
  return new TOTP({ secret: totpSecret }).generate();
}

/** A certificate for the subject `CN=<commonName>`, and a signing key for each algorithm. */
export async function newClientKeys(commonName: string, ca: Identity): Promise<ClientKeys> {
  const [identity, ...pairs] = await Promise.all([
    issueCertificate({ subject: `CN=${commonName}`, use: 'client', issuer: ca }),
    ...signingAlgorithms.map(async (alg) => {
      const { publicKey, privateKey } = await generateKeyPair(alg, { extractable: true });
      const about = { kid: await calculateJwkThumbprint(publicKey), use: 'sig', alg };
      return {
        publicJwk: { ...(await exportJWK(publicKey)), ...about },
        privateJwk: { ...(await exportJWK(privateKey)), ...about },
      };
    }),
  ]);
  return {
    ...identity,
    jwks: { keys: pairs.map((pair) => pair.publicJwk) },
    privateJwks: { keys: pairs.map((pair) => pair.privateJwk) },
  };
}
