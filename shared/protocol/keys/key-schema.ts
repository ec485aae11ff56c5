// What we accept as a public key, whether it is registered or fetched.

import { type JsonWebKey, type KeyObject, X509Certificate } from 'node:crypto';
import * as v from 'valibot';
import { isJsonObject, type JsonObject } from '../input/json.ts';
import { oneOf, refuseIf } from '../input/validation.ts';
import { importKey, isPrivateKey, withoutEmptyMembers } from './jwk.ts';
import { isStrongKey, strongKeys } from './strength.ts';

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

// With messages of our own, since valibot's would repeat what a fetched document holds.
const text = v.optional(v.string('must be a string'));
const texts = v.array(v.string('must be a string'), 'must be an array');

// RFC 7517 4: members that we do not understand are ignored, and here they are dropped.
const knownMembers = v.object(
  {
    kty: oneOf(['RSA', 'EC', 'OKP']),
    use: v.optional(oneOf(['sig', 'enc', 'tls'])),
    // The public half of a signing key can only verify, and WebCrypto will not import one that claims more.
    key_ops: v.optional(
      v.pipe(
        texts,
        v.transform((all) => (all.includes('verify') || all.includes('sign') ? ['verify'] : all)),
      ),
    ),
    x5c: v.optional(texts),
    ...v.entriesFromList(['kid', 'alg', 'n', 'e', 'crv', 'x', 'y', 'x5t', 'x5t#S256'], text),
  },
  'is required',
);

/** The same key in the forms of RFC 7517 4. */
function tidied(sent: JsonObject): JsonObject {
  const jwk = withoutEmptyMembers(sent);
  const { kty, use, alg, kid, key_ops, x5c } = jwk;
  // WebCrypto marks a key for ECDH by nothing but an empty list, and that key must not come to sign.
  const isForAgreement = kty === 'EC' && !use && !alg && !key_ops && Array.isArray(sent.key_ops);
  return {
    ...jwk,
    ...(isForAgreement && { key_ops: [] }),
    ...(typeof key_ops === 'string' && { key_ops: [key_ops] }),
    ...(typeof x5c === 'string' && { x5c: [x5c] }),
    ...(typeof kid === 'number' && { kid: String(kid) }),
  };
}

export const publicKeySchema = v.pipe(
  v.custom<JsonObject>(isJsonObject, 'must be an object'),
  v.transform(tidied),
  v.check((jwk) => !isPrivateKey(jwk), 'is a private key; register only its public half'),
  knownMembers as v.GenericSchema<JsonObject, v.InferOutput<typeof knownMembers>>,
  refuseIf<v.InferOutput<typeof knownMembers>>(keyProblem),
);
