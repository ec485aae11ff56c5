import { createPublicKey, type JsonWebKey } from 'node:crypto';
import type { JSONWebKeySet, JWK } from 'jose';
import * as v from 'valibot';
import type { SigningAlgorithm } from '../../profiles.ts';
import { oneOf, refuseIf } from '../../validation.ts';
import { isStrongKey } from './strength.ts';

const mostKeys = 20;
const privateMembers = ['d', 'p', 'q', 'dp', 'dq', 'qi', 'oth', 'k'];

function keyProblem(jwk: JsonWebKey): string | undefined {
  if (privateMembers.some((member) => member in jwk)) return 'is a private key; register only its public half';
  try {
    if (isStrongKey(createPublicKey({ key: jwk, format: 'jwk' }))) return undefined;
  } catch {
    return 'is not a valid public JWK';
  }
  return 'is too weak; use RSA of 2048 bits or EC of 256 bits, or more';
}

const publicKey = v.looseObject({
  kty: oneOf(['RSA', 'EC']),
  kid: v.optional(v.string()),
  use: v.optional(oneOf(['sig', 'enc'])),
  alg: v.optional(v.string()),
  key_ops: v.optional(v.array(v.string())),
});

export const keySetSchema: v.GenericSchema<unknown, JSONWebKeySet> = v.object({
  keys: v.pipe(
    v.array(v.pipe(publicKey, refuseIf<v.InferOutput<typeof publicKey>>(keyProblem))),
    v.maxLength(mostKeys, `must hold at most ${mostKeys} keys`),
  ),
});

export function canVerify(key: JWK, alg: SigningAlgorithm): boolean {
  const fits = alg === 'PS256' ? key.kty === 'RSA' : key.crv === 'P-256';
  return fits && (key.alg ?? alg) === alg && key.use !== 'enc' && (key.key_ops?.includes('verify') ?? true);
}
