import { createPublicKey, type JsonWebKey } from 'node:crypto';
import type { JSONWebKeySet, JWK } from 'jose';
import * as v from 'valibot';
import type { SigningAlgorithm } from '../../profiles.ts';
import { oneOf, refuseIf } from '../../validation.ts';
import { isStrongKey } from './strength.ts';

const mostKeys = 20;
const privateMembers = ['d', 'p', 'q', 'dp', 'dq', 'qi', 'oth', 'k'];

function keyProblem(jwk: JsonWebKey): string | undefined {
  try {
    if (isStrongKey(createPublicKey({ key: jwk, format: 'jwk' }))) return undefined;
  } catch {
    return 'is not a valid public JWK';
  }
  return 'is too weak; use RSA of 2048 bits or EC of 256 bits, or more';
}

const text = v.optional(v.string());

// RFC 7517 4: members that we do not understand are ignored, and here they are dropped.
const knownMembers = v.object({
  kty: oneOf(['RSA', 'EC']),
  use: v.optional(oneOf(['sig', 'enc'])),
  // A public key can only verify, and WebCrypto will not import one that claims more.
  key_ops: v.optional(
    v.pipe(
      v.array(v.string()),
      v.transform((operations) => (operations.includes('verify') ? ['verify'] : operations)),
    ),
  ),
  x5c: v.optional(v.array(v.string())),
  ...v.entriesFromList(['kid', 'alg', 'n', 'e', 'crv', 'x', 'y', 'x5t', 'x5t#S256'], text),
});

const publicKey = v.pipe(
  v.looseObject({}),
  v.check((jwk) => !privateMembers.some((name) => name in jwk), 'is a private key; register only its public half'),
  knownMembers as v.GenericSchema<Record<string, unknown>, v.InferOutput<typeof knownMembers>>,
  refuseIf<v.InferOutput<typeof knownMembers>>(keyProblem),
);

export const keySetSchema: v.GenericSchema<unknown, JSONWebKeySet> = v.object({
  keys: v.pipe(v.array(publicKey), v.maxLength(mostKeys, `must hold at most ${mostKeys} keys`)),
});

export function canVerify(key: JWK, alg: SigningAlgorithm): boolean {
  const fits = alg === 'PS256' ? key.kty === 'RSA' : key.crv === 'P-256';
  return fits && (key.alg ?? alg) === alg && key.use !== 'enc' && (key.key_ops?.includes('verify') ?? true);
}
