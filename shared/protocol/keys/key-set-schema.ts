// What we accept as a key set, whether it is registered or fetched.

import { type JsonWebKey, type KeyObject, X509Certificate } from 'node:crypto';
import type { JSONWebKeySet } from 'jose';
import * as v from 'valibot';
import type { Refuse } from '../input/errors.ts';
import { checkDepth, isJsonObject } from '../input/json.ts';
import { oneOf, refuseIf } from '../input/validation.ts';
import { importKey, isPrivateKey } from './jwk.ts';
import { isStrongKey, strongKeys } from './strength.ts';

const mostKeys = 20;
/** OpenSSL imports larger RSA keys, and then refuses to use them. */
const mostModulusBits = 16_384;
const mostExponentBits = 64;

function isCertificateOf(key: KeyObject, base64: string): boolean {
  try {
    const der = Buffer.from(base64, 'base64');
    const certificate = new X509Certificate(der);
    return certificate.raw.equals(der) && certificate.publicKey.equals(key);
  } catch {
    return false;
  }
}

/** RFC 8017 3.1. Importing checks none of it, and with an exponent of 1 anyone could sign or decrypt. */
function rsaProblem({ n = '', e = '' }: JsonWebKey): string | undefined {
  const numberIn = (text: string): bigint => BigInt(`0x0${Buffer.from(text, 'base64url').toString('hex')}`);
  const [modulus, exponent] = [numberIn(n), numberIn(e)];
  if (modulus >> BigInt(mostModulusBits) || exponent >> BigInt(mostExponentBits)) {
    return `must have a modulus of at most ${mostModulusBits} bits, and an exponent of at most ${mostExponentBits}`;
  }
  const isValid = modulus % 2n === 1n && exponent % 2n === 1n && exponent >= 3n;
  return isValid ? undefined : 'must have an odd modulus, and an odd exponent of 3 or more';
}

function keyProblem(jwk: JsonWebKey & { x5c?: string[] }): string | undefined {
  const key = importKey(jwk);
  if (!key) return 'is not a valid public JWK';
  const problem = jwk.kty === 'RSA' && rsaProblem(jwk);
  if (problem) return problem;
  if (!isStrongKey(key)) return `is too weak; use ${strongKeys}`;
  // RFC 7517 4.7
  if (jwk.x5c && !isCertificateOf(key, jwk.x5c[0] ?? '')) {
    return "has an x5c that does not start with this key's own certificate, as base64 DER";
  }
  return undefined;
}

const text = v.optional(v.string());

// RFC 7517 4: members that we do not understand are ignored, and here they are dropped.
const knownMembers = v.object({
  kty: oneOf(['RSA', 'EC', 'OKP']),
  use: v.optional(oneOf(['sig', 'enc', 'tls'])),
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
  v.check((jwk) => !isPrivateKey(jwk), 'is a private key; register only its public half'),
  knownMembers as v.GenericSchema<Record<string, unknown>, v.InferOutput<typeof knownMembers>>,
  refuseIf<v.InferOutput<typeof knownMembers>>(keyProblem),
);

export const keySetSchema: v.GenericSchema<unknown, JSONWebKeySet> = v.object({
  // Counted first, since importing a key is the costly part.
  keys: v.pipe(
    v.array(v.looseObject({})),
    v.maxLength(mostKeys, `must hold at most ${mostKeys} keys`),
    v.array(publicKey),
  ),
});

function documentIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** RFC 7517 5: a key that we would refuse is left out, and the others still work. */
export function parseFetchedKeySet(text: string, refuse: Refuse): JSONWebKeySet {
  const document = documentIn(text);
  checkDepth(document, refuse);
  const keys = isJsonObject(document) && document.keys;
  if (!Array.isArray(keys)) throw refuse('did not answer with a JWK Set');
  if (keys.length > mostKeys) throw refuse(`holds more than ${mostKeys} keys`);
  const parsed = keys.map((key) => v.safeParse(publicKey, key, { abortPipeEarly: true }));
  return { keys: parsed.flatMap((result) => (result.success ? result.output : [])) };
}
