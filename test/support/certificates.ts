import { X509Certificate } from 'node:crypto';
import { generateRsaKeys, issueCertificate } from '../../local/certificates.ts';
import { bank, sha256 } from './bank.ts';

const keys = await generateRsaKeys();

/** A client's certificate from the local CA. They share one key, since new RSA keys are slow to make. */
export const certificate = (changes) =>
  issueCertificate({ subject: 'CN=Acme Pay', use: 'client', issuer: bank.ca, keys, ...changes });

export const thumbprintOf = ({ cert }) => sha256(new X509Certificate(cert).raw);

export const hours = (count) => new Date(Date.now() + count * 3_600_000);

export const sha1 = { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-1' };

/** WebCrypto takes the hash from the key that signs. */
export async function sha1Root(modulusLength = 2048) {
  const algorithm = { ...sha1, modulusLength, publicExponent: Uint8Array.of(1, 0, 1) };
  const own = await crypto.subtle.generateKey(algorithm, true, ['sign', 'verify']);
  return issueCertificate({ subject: 'CN=Old Root', use: 'authority', keys: own, signature: sha1 });
}
