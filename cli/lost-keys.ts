// The keys in a file that names what is to be blocked.

import { createPublicKey, type JsonWebKey } from 'node:crypto';
import type { PublicKeySource } from '../sdk/admin-client.ts';
import { InputError } from '../shared/config/input-error.ts';
import { readJsonFile } from '../shared/config/json-file.ts';
import { readPem } from '../shared/config/text-file.ts';
import { readCertificates } from '../shared/config/truststore-file.ts';
import { importKey } from '../shared/protocol/keys/jwk.ts';
import { readPrivateKey } from './key-files.ts';

/** A file often has the chain too, and blocking a CA by mistake would stop all of its clients. */
function certificatesIn(file: string): string[] {
  const all = readCertificates(file);
  const own = all.filter((each) => !each.ca);
  if (own.length === 0 && all.length > 1) throw new InputError(`${file}: holds several CAs; give the one certificate`);
  return (own.length > 0 ? own : all).map(String);
}

function jwkIn(file: string): JsonWebKey {
  const jwk = readJsonFile(file) as JsonWebKey;
  if ('keys' in jwk) throw new InputError(`${file}: holds a key set; give the one JWK`);
  if (!importKey(jwk)) throw new InputError(`${file}: is not a valid JWK`);
  return jwk;
}

function publicKeyIn(file: string, pem: string): JsonWebKey {
  try {
    return createPublicKey(pem.split(/\s*[\r\n]\s*/).join('\n')).export({ format: 'jwk' });
  } catch {
    throw new InputError(`${file}: the public key is damaged; export it again`);
  }
}

/** Certificates in PEM or DER; or else one key, in PEM or as a JWK. */
export function readLostKeys(file: string): PublicKeySource[] {
  const text = readPem(file);
  if (/^\s*\{/.test(text)) return [jwkIn(file)];
  const [key, ...others] = text.match(/-----BEGIN [A-Z ]+ KEY-----.*?-----END [A-Z ]+ KEY-----/gs) ?? [];
  if (!key || text.includes('CERTIFICATE-----')) return certificatesIn(file);
  if (others.length > 0) throw new InputError(`${file}: holds several keys; give one at a time`);
  const isPrivate = key.includes('PRIVATE KEY');
  return [isPrivate ? createPublicKey(readPrivateKey(file)).export({ format: 'jwk' }) : publicKeyIn(file, key)];
}
