import { createPublicKey, generateKeyPair, randomUUID, sign } from 'node:crypto';
import { promisify } from 'node:util';
import { calculateJwkThumbprint } from 'jose';
import { now } from './bank.ts';

const encode = (part) => Buffer.from(JSON.stringify(part)).toString('base64url');

/** Signs whatever it is given, as no JOSE library would. */
function signed(privateKey, header, claims) {
  const input = `${encode(header)}.${encode(claims)}`;
  const pss = header.alg === 'PS256' && { padding: 6, saltLength: 32 };
  const digest = privateKey.asymmetricKeyType === 'ed25519' ? null : 'sha256';
  const signature = sign(digest, Buffer.from(input), { key: privateKey, dsaEncoding: 'ieee-p1363', ...pss });
  return `${input}.${header.alg === 'none' ? '' : signature.toString('base64url')}`;
}

export async function dpopKeyOf(privateKey, alg) {
  const jwk = createPublicKey(privateKey).export({ format: 'jwk' });
  return {
    jwk,
    privateJwk: privateKey.export({ format: 'jwk' }),
    jkt: await calculateJwkThumbprint(jwk),
    sign: (claims, header) => signed(privateKey, { alg, ...header }, claims),
    /** A valid proof, once the claims have `htu`. */
    proof: (claims, header) =>
      signed(
        privateKey,
        { alg, typ: 'dpop+jwt', jwk, ...header },
        { jti: randomUUID(), htm: 'POST', iat: now(), ...claims },
      ),
  };
}

export async function newDpopKey(alg = 'ES256', type = 'ec', options = { namedCurve: 'P-256' }) {
  return dpopKeyOf((await promisify(generateKeyPair)(type, options)).privateKey, alg);
}
