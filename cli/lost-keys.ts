// The keys in a file that names what is to be blocked.

import { createPublicKey, type JsonWebKey, type KeyObject, type X509Certificate } from 'node:crypto';
import type { PublicKeySource } from '../sdk/admin-client.ts';
import { InputError } from '../shared/config/input-error.ts';
import { readJsonFile } from '../shared/config/json-file.ts';
import { readPem } from '../shared/config/text-file.ts';
import { readCertificates } from '../shared/config/truststore-file.ts';
import { keyIdIn } from '../shared/protocol/certificates/identifiers.ts';
import { importKey } from '../shared/protocol/keys/jwk.ts';
import { jwkOf, keyIdOf } from '../shared/protocol/keys/key-id.ts';
import { readPrivateKey } from './key-files.ts';

/** A file often has the chain too, and blocking a CA by mistake would stop all of its clients. */
function certificatesIn(file: string): X509Certificate[] {
  const all = readCertificates(file);
  // An old root does not say that it is a CA.
  const isAuthority = (certificate: X509Certificate): boolean =>
    certificate.ca || all.some(({ issuer, subject }) => issuer === certificate.subject && issuer !== subject);
  const own = all.filter((each) => !isAuthority(each));
  if (own.length === 0 && all.length > 1) throw new InputError(`${file}: holds several CAs; give the one certificate`);
  return own.length > 0 ? own : all;
}

function derCertificateIn(file: string): string[] {
  try {
    return readCertificates(file).map(String);
  } catch {
    throw new InputError(`${file}: holds no certificate in DER; convert a key, PKCS #7 or PKCS #12 to PEM`);
  }
}

function jwkIn(file: string): JsonWebKey {
  const jwk = readJsonFile(file) as JsonWebKey;
  if ('keys' in jwk) throw new InputError(`${file}: holds a key set; give the one JWK`);
  if (!importKey(jwk)) throw new InputError(`${file}: is not a valid JWK`);
  return jwk;
}

function publicKeyIn(file: string, pem: string): KeyObject {
  if (pem.includes('PRIVATE KEY')) return createPublicKey(readPrivateKey(file));
  try {
    return createPublicKey(pem.split(/\s*[\r\n]\s*/).join('\n'));
  } catch {
    throw new InputError(`${file}: the public key is damaged; export it again`);
  }
}

/** Certificates in PEM or DER; or else one key, in PEM or as a JWK. */
export function readLostKeys(file: string): PublicKeySource[] {
  const text = readPem(file);
  if (/^\s*\{|"kty"\s*:/.test(text)) return [jwkIn(file)];
  if (/^0\ufffd/.test(text)) return derCertificateIn(file);
  const [pem, ...others] = text.match(/-----BEGIN [A-Z ]+ KEY-----.*?-----END [A-Z ]+ KEY-----/gs) ?? [];
  if (others.length > 0) throw new InputError(`${file}: holds several keys; give one at a time`);
  if (pem && !text.includes('CERTIFICATE-----')) {
    const jwk = jwkOf(publicKeyIn(file, pem));
    if (!jwk) throw new InputError(`${file}: holds a kind of key that no client can use`);
    return [jwk];
  }
  const certificates = certificatesIn(file);
  // Blocking the certificate alone would leave that key working.
  if (pem && !pem.includes('ENCRYPTED') && !certificates.map(keyIdIn).includes(keyIdOf(publicKeyIn(file, pem)))) {
    throw new InputError(`${file}: holds a key that is not that of its certificate; give one at a time`);
  }
  return certificates.map(String);
}
