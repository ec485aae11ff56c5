// Node signs only messages that it hashes itself, and KMS is given the digest.

import { constants, createHash, type KeyObject, privateEncrypt, randomBytes } from 'node:crypto';
import { p256 } from '@noble/curves/nist.js';

const hashLength = 32;

function sha256(...parts: Uint8Array[]): Buffer {
  return createHash('sha256').update(Buffer.concat(parts)).digest();
}

/** RFC 8017 B.2.1, for masks of up to 256 blocks. */
function mgf1(seed: Buffer, length: number): Buffer {
  const count = Math.ceil(length / hashLength);
  return Buffer.concat(
    Array.from({ length: count }, (_, block) => sha256(seed, Uint8Array.of(0, 0, 0, block))),
    length,
  );
}

/** RFC 8017 9.1.1, for a modulus of whole bytes. As in KMS, the salt is as long as the hash. */
export function signRsaPss(key: KeyObject, digest: Buffer): Buffer {
  const length = (key.asymmetricKeyDetails?.modulusLength ?? 0) / 8 - hashLength - 1;
  const salt = randomBytes(hashLength);
  const hash = sha256(Buffer.alloc(8), digest, salt);
  const block = Buffer.concat([Buffer.alloc(length - hashLength - 1), Uint8Array.of(1), salt]);
  const masked = mgf1(hash, length).map((byte, index) => (byte ^ block.readUInt8(index)) & (index ? 0xff : 0x7f));
  return privateEncrypt({ key, padding: constants.RSA_NO_PADDING }, Buffer.concat([masked, hash, Uint8Array.of(0xbc)]));
}

/** DER, with a fresh nonce and either half of S, as KMS gives it. */
export function signEcdsa(key: KeyObject, digest: Buffer): Buffer {
  const secret = Buffer.from(key.export({ format: 'jwk' }).d ?? '', 'base64url');
  return Buffer.from(p256.sign(digest, secret, { prehash: false, format: 'der', lowS: false, extraEntropy: true }));
}
