// New keys for a client, as the demo and the conformance command need them.

import { X509Certificate } from 'node:crypto';
import { calculateJwkThumbprint, exportJWK, generateKeyPair, type JSONWebKeySet, type JWK } from 'jose';
import { generateEcKeys, type Identity, issueCertificate } from './certificates.ts';

export interface KeySets {
  readonly jwks: JSONWebKeySet;
  readonly privateJwks: JSONWebKeySet;
}

export type ClientKeys = Identity & KeySets;

export async function newKeySets(algorithms: readonly string[]): Promise<KeySets> {
  const pairs = await Promise.all(
    algorithms.map(async (alg) => {
      const { publicKey, privateKey } = await generateKeyPair(alg, { extractable: true });
      const about = { kid: await calculateJwkThumbprint(publicKey), use: /^[PE]S/.test(alg) ? 'sig' : 'enc', alg };
      return {
        publicJwk: { ...(await exportJWK(publicKey)), ...about },
        privateJwk: { ...(await exportJWK(privateKey)), ...about },
      };
    }),
  );
  return {
    jwks: { keys: pairs.map((pair) => pair.publicJwk) },
    privateJwks: { keys: pairs.map((pair) => pair.privateJwk) },
  };
}

/** RFC 8705 2.2.2: how a key set lists a certificate. */
export function certificateJwk({ cert }: Identity): JWK {
  const certificate = new X509Certificate(cert);
  return { ...certificate.publicKey.export({ format: 'jwk' }), kid: 'tls', x5c: [certificate.raw.toString('base64')] };
}

/** A certificate for the subject `CN=<commonName>`; a key for each algorithm; and the certificate's own key. */
export async function newClientKeys(
  commonName: string,
  ca: Identity,
  algorithms: readonly string[],
): Promise<ClientKeys> {
  // RSA keys are slow to make, so a client that signs without them gets none for TLS either.
  const keys = algorithms.includes('PS256') ? undefined : await generateEcKeys();
  const [identity, { jwks, privateJwks }] = await Promise.all([
    issueCertificate({ subject: `CN=${commonName}`, use: 'client', issuer: ca, keys }),
    newKeySets(algorithms),
  ]);
  return { ...identity, jwks: { keys: [...jwks.keys, certificateJwk(identity)] }, privateJwks };
}
