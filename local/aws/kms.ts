import {
  constants,
  createCipheriv,
  createDecipheriv,
  createHash,
  createPrivateKey,
  createPublicKey,
  type KeyObject,
  privateDecrypt,
  randomBytes,
} from 'node:crypto';
import { isJsonObject, type JsonObject } from '../../shared/protocol/input/json.ts';
import { AwsError } from './aws-error.ts';
import { signEcdsa, signRsaPss } from './digest-signatures.ts';
import type { KmsKey } from './kms-keys.ts';

const signers = {
  RSA_2048: { algorithm: 'RSASSA_PSS_SHA_256', sign: signRsaPss },
  ECC_NIST_P256: { algorithm: 'ECDSA_SHA_256', sign: signEcdsa },
};

const oaep = 'RSAES_OAEP_SHA_256';

function blob(input: JsonObject, name: string, mostBytes: number): Buffer {
  const value = input[name];
  const bytes = Buffer.from(typeof value === 'string' ? value : '', 'base64');
  if (bytes.length === 0 || bytes.length > mostBytes) {
    throw new AwsError('ValidationException', `${name} must be 1 to ${mostBytes} bytes`);
  }
  return bytes;
}

function wrongUsage(key: KmsKey): AwsError {
  return new AwsError('InvalidKeyUsageException', `A ${key.spec} key does not allow this operation or algorithm`);
}

function getPublicKey(key: KmsKey): JsonObject {
  if (key.spec === 'SYMMETRIC_DEFAULT') throw new AwsError('UnsupportedOperationException', 'The key is symmetric');
  const der = createPublicKey(key.material).export({ format: 'der', type: 'spki' });
  const algorithms = key.usage
    ? { EncryptionAlgorithms: [oaep] }
    : { SigningAlgorithms: [signers[key.spec].algorithm] };
  return { KeySpec: key.spec, KeyUsage: key.usage ?? 'SIGN_VERIFY', ...algorithms, PublicKey: der.toString('base64') };
}

const imported = new WeakMap<KmsKey, KeyObject>();

/** Importing a key takes longer than signing with it. */
function privateKeyOf(key: KmsKey): KeyObject {
  const object = imported.get(key) ?? createPrivateKey(key.material);
  imported.set(key, object);
  return object;
}

function sign(key: KmsKey, input: JsonObject): JsonObject {
  const { SigningAlgorithm, MessageType = 'RAW' } = input;
  if (key.spec === 'SYMMETRIC_DEFAULT' || key.usage || SigningAlgorithm !== signers[key.spec].algorithm)
    throw wrongUsage(key);
  const message = blob(input, 'Message', 4096);
  if (MessageType !== 'RAW' && (MessageType !== 'DIGEST' || message.length !== 32)) {
    throw new AwsError('ValidationException', 'Message must be RAW, or a DIGEST of 32 bytes');
  }
  const digest = MessageType === 'RAW' ? createHash('sha256').update(message).digest() : message;
  const signature = signers[key.spec].sign(privateKeyOf(key), digest);
  return { SigningAlgorithm, Signature: signature.toString('base64') };
}

function symmetricKey(key: KmsKey): Buffer {
  if (key.spec !== 'SYMMETRIC_DEFAULT') throw wrongUsage(key);
  return Buffer.from(key.material, 'base64');
}

function contextOf({ EncryptionContext }: JsonObject): Buffer {
  return Buffer.from(JSON.stringify(isJsonObject(EncryptionContext) ? Object.entries(EncryptionContext).sort() : []));
}

function encrypt(key: KmsKey, input: JsonObject): JsonObject {
  const iv = randomBytes(12);
  const cipher = createCipheriv('aes-256-gcm', symmetricKey(key), iv).setAAD(contextOf(input));
  const sealed = Buffer.concat([
    iv,
    cipher.update(blob(input, 'Plaintext', 4096)),
    cipher.final(),
    cipher.getAuthTag(),
  ]);
  return { CiphertextBlob: sealed.toString('base64') };
}

function decryptRsa(key: KmsKey, input: JsonObject): JsonObject {
  if (input.EncryptionAlgorithm !== oaep) throw wrongUsage(key);
  const ciphertext = blob(input, 'CiphertextBlob', 6144);
  try {
    const options = { key: key.material, padding: constants.RSA_PKCS1_OAEP_PADDING, oaepHash: 'sha256' };
    return { EncryptionAlgorithm: oaep, Plaintext: privateDecrypt(options, ciphertext).toString('base64') };
  } catch {
    throw new AwsError('InvalidCiphertextException', 'The ciphertext does not fit this key');
  }
}

function decrypt(key: KmsKey, input: JsonObject): JsonObject {
  if (key.usage) return decryptRsa(key, input);
  const secret = symmetricKey(key);
  const sealed = blob(input, 'CiphertextBlob', 6144);
  try {
    const decipher = createDecipheriv('aes-256-gcm', secret, sealed.subarray(0, 12), { authTagLength: 16 });
    decipher.setAAD(contextOf(input)).setAuthTag(sealed.subarray(-16));
    return {
      Plaintext: Buffer.concat([decipher.update(sealed.subarray(12, -16)), decipher.final()]).toString('base64'),
    };
  } catch {
    throw new AwsError('InvalidCiphertextException', 'The ciphertext does not fit this key and encryption context');
  }
}

const operations = new Map([
  ['Sign', sign],
  ['GetPublicKey', getPublicKey],
  ['Encrypt', encrypt],
  ['Decrypt', decrypt],
]);

/** The KMS operations that the functions use, with the limits of the real ones. */
export function callKms(keys: readonly KmsKey[], operation: string, input: JsonObject): JsonObject {
  const perform = operations.get(operation);
  if (!perform) throw new AwsError('UnknownOperationException', `The local KMS has no ${operation}`);
  const key = keys.find(({ arn }) => arn === input.KeyId);
  if (!key) throw new AwsError('NotFoundException', `There is no key ${input.KeyId}`);
  return { KeyId: key.arn, ...perform(key, input) };
}
