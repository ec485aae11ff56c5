// What we accept as a key set, whether it is registered or fetched.

import type { JSONWebKeySet, JWK } from 'jose';
import * as v from 'valibot';
import type { Refuse } from '../input/errors.ts';
import { checkDepth, isJsonObject } from '../input/json.ts';
import { isPrivateKey, withoutEmptyMembers } from './jwk.ts';
import { publicKeySchema } from './key-schema.ts';
import type { KeySet, LeftOutKey } from './left-out.ts';

/** These are stored with the client, and read with it. */
const mostKeys = 20;
/** A directory lists every certificate of an organisation, with their renewals. */
const mostFetchedKeys = 200;

export const keySetSchema: v.GenericSchema<unknown, JSONWebKeySet> = v.object({
  // Counted first, since importing a key is the costly part.
  keys: v.pipe(
    v.array(v.looseObject({})),
    v.maxLength(mostKeys, `must hold at most ${mostKeys} keys`),
    v.array(publicKeySchema as v.GenericSchema<Record<string, unknown>, JWK>),
  ),
});

/** RFC 7517 5: a key that we would refuse is left out, and the others still work. */
function sifted(sent: readonly unknown[]): Required<KeySet> {
  const keys: JWK[] = [];
  const leftOut: LeftOutKey[] = [];
  for (const [index, key] of sent.entries()) {
    const result = v.safeParse(publicKeySchema, key, { abortEarly: true });
    if (result.success) {
      keys.push(result.output);
      continue;
    }
    const [issue] = result.issues;
    const path = v.getDotPath(issue);
    const jwk = isJsonObject(key) ? withoutEmptyMembers(key) : {};
    leftOut.push({
      position: index + 1,
      reason: `${path ? `its ${path}` : 'it'} ${issue.message}`,
      kid: typeof jwk.kid === 'string' ? jwk.kid : undefined,
      isPrivate: isPrivateKey(jwk),
      mayEncrypt: (jwk.use ?? 'enc') === 'enc',
      listsCertificate: jwk.x5c !== undefined || jwk.use === 'tls',
      isForTls: jwk.use === 'tls',
    });
  }
  return { keys, leftOut };
}

/**
 * A registrant's `jwks` without the keys that we cannot use. Nothing, where it must be judged whole: its owner has to
 * hear of a private key, and a set that loses a certificate can come to admit others.
 */
export function usablePartOf(jwks: unknown): Required<KeySet> | undefined {
  const sent = isJsonObject(jwks) && jwks.keys;
  if (!Array.isArray(sent) || sent.length > mostKeys) return undefined;
  const part = sifted(sent);
  return part.leftOut.some((key) => key.isPrivate || key.listsCertificate) ? undefined : part;
}

function documentIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function parseFetchedKeySet(text: string, refuse: Refuse): KeySet {
  const document = documentIn(text);
  checkDepth(document, refuse);
  const keys = isJsonObject(document) && document.keys;
  if (!Array.isArray(keys)) throw refuse('did not answer with a JWK Set');
  if (keys.length > mostFetchedKeys) throw refuse(`holds more than ${mostFetchedKeys} keys`);
  return sifted(keys);
}
