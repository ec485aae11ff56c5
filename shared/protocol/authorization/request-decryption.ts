import { randomBytes } from 'node:crypto';
import { compactDecrypt, decodeProtectedHeader, type GenerateKeyPairResult, generateKeyPair } from 'jose';
import { contentEncryptionAlgorithms, requestEncryptionAlgorithm } from '../../tenant/profiles.ts';
import { checkDepth, type JsonObject } from '../input/json.ts';
import { checkJwtSize } from '../input/jwt.ts';
import { refuseRequestObject as refuse } from '../input/request-parameters.ts';
import type { EncryptionKeys } from '../keys/server-keys.ts';
import type { Client } from '../state/client-records.ts';

/** Both content encryption algorithms take a key of this length. */
const contentKeyBytes = 32;

let relayKeys: Promise<GenerateKeyPairResult> | undefined;

function headerOf(jwe: string): JsonObject {
  try {
    return { ...decodeProtectedHeader(jwe) };
  } catch {
    throw refuse('is not a signed JWT in compact form, nor an encrypted one');
  }
}

/** Every check that can spare KMS a call. */
function checkHeader(keys: EncryptionKeys, { metadata }: Client, { alg, enc, kid, zip }: JsonObject): void {
  if (!metadata.request_object_encryption_alg) {
    throw refuse('is encrypted, but the client has not registered a request_object_encryption_alg');
  }
  // FAPI Advanced 8.6.1
  if (alg !== requestEncryptionAlgorithm) throw refuse(`must be encrypted with ${requestEncryptionAlgorithm}`);
  const allowed = contentEncryptionAlgorithms.filter(
    (each) => (metadata.request_object_encryption_enc ?? each) === each,
  );
  if (!allowed.some((each) => each === enc)) throw refuse(`must have ${allowed.join(' or ')} as its enc`);
  // RFC 8725 3.6
  if (zip !== undefined) throw refuse('must not be compressed');
  if (kid !== undefined && !keys.has(kid)) throw refuse('has a kid that is not that of our encryption key');
}

/** RFC 7516 9 */
export function isEncrypted(jwt: string): boolean {
  return jwt.split('.').length === 5;
}

/** RFC 9101 6.1: the signed JWT inside an encrypted request object. Any other comes back as it is. */
export async function decryptRequestObject(keys: EncryptionKeys, client: Client, jwt: string): Promise<string> {
  if (!isEncrypted(jwt)) return jwt;
  checkJwtSize(jwt, refuse);
  const parts = jwt.split('.');
  const header = headerOf(jwt);
  checkDepth(header, refuse);
  checkHeader(keys, client, header);

  // jose takes no content key from outside, so the one that KMS unwraps is wrapped again, for a key that lives only
  // in this instance. The wrapped key is no part of what a JWE authenticates.
  relayKeys ??= generateKeyPair(requestEncryptionAlgorithm);
  const [unwrapped, relay] = await Promise.all([
    keys.unwrap(header.kid, Buffer.from(parts[1] ?? '', 'base64url')),
    relayKeys,
  ]);
  // RFC 7516 11.5: a bad key and bad content take the same path to the same answer.
  const contentKey = unwrapped?.length === contentKeyBytes ? unwrapped : randomBytes(contentKeyBytes);
  const rewrapped = await crypto.subtle.encrypt('RSA-OAEP', relay.publicKey, Uint8Array.from(contentKey));
  const relayed = parts.with(1, Buffer.from(rewrapped).toString('base64url')).join('.');
  const { plaintext } = await compactDecrypt(relayed, relay.privateKey).catch(() => {
    throw refuse('does not decrypt; encrypt it to the key with use enc at our jwks_uri');
  });
  return Buffer.from(plaintext).toString();
}
