import { newKeySets } from '../../local/client-keys.ts';
import { bank } from './bank.ts';
import { newClient } from './client.ts';

const [own] = bank.clients;
const made = await newKeySets(['ECDH-ES']);

// A demo client's RSA key serves, without its alg, since new ones are slow to make.
const forEncryption = ({ keys: [{ alg, ...rsa }] }) => ({ ...rsa, use: 'enc', kid: 'rsa-enc' });
const { metadata, privateJwks } = bank.clients[1];

export const encryptionKeys = [forEncryption(metadata.jwks), ...made.jwks.keys];

/** A client with an RSA and an EC key to encrypt to, beside its signing keys. */
export function encryptingClient(changes) {
  const keys = [...own.privateJwks.keys, forEncryption(privateJwks), ...made.privateJwks.keys];
  const jwks = { keys: [...own.metadata.jwks.keys, ...encryptionKeys] };
  return newClient({ jwks, ...changes }, { keys: { ...own, privateJwks: { keys } } });
}
