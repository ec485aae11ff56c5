import { createPrivateKey } from 'node:crypto';
import { SignJWT } from 'jose';
import { bank } from './bank.ts';
import { readJson } from './files.ts';

const key = createPrivateKey(readJson(bank.directory, 'state/kms/demo/PS256-1.json').value.material);

/** Signs with the local stack's own key, to make what a faulty bank would send. */
export const signAsBank = (claims) =>
  new SignJWT(claims).setProtectedHeader({ alg: 'PS256', kid: bank.jwks.keys[0].kid }).sign(key);
