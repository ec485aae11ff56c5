// The bank's blocks of public keys, which hold for every client of the tenant and for whoever would register.

import { type KeyObject, X509Certificate } from 'node:crypto';
import { calculateJwkThumbprint, type JWK } from 'jose';
import * as v from 'valibot';
import { formatDistinguishedName, subjectOf } from '../certificates/distinguished-name.ts';
import { keyIdIn } from '../certificates/identifiers.ts';
import { keyOf } from '../certificates/strength.ts';
import { thumbprint } from '../certificates/thumbprint.ts';
import type { BlockedKey } from '../input/admin-types.ts';
import { OAuthError, refuseInput } from '../input/errors.ts';
import { visibleName } from '../input/invisible.ts';
import { jsonObject, parseOrRefuse } from '../input/validation.ts';
import { importKey, isPrivateKey } from '../keys/jwk.ts';
import { jwkOf, keyIdOf } from '../keys/key-id.ts';
import type { Server } from '../state/server.ts';
import type { BlockedKeyStore } from '../state/stop-records.ts';

/** With these two, the list fits one item. */
const mostKeys = 1000;
const mostNameBytes = 150;

export const keyToBlockSchema = v.strictObject({ certificate: v.optional(v.string()), jwk: v.optional(jsonObject) });

type NamedKey = Omit<BlockedKey, 'blocked_at'>;

function shortName(text: unknown): string | undefined {
  if (typeof text !== 'string') return undefined;
  // Without the two characters that JSON doubles.
  const plain = visibleName(text).replace(/["\\]/g, '');
  return new TextDecoder().decode(Buffer.from(plain).subarray(0, mostNameBytes), { stream: true });
}

function certificateIn(pem: string): X509Certificate {
  // Taking the first of several would leave the others working.
  if (pem.match(/-----BEGIN /g)?.length !== 1) throw refuseInput(['certificate: must be one PEM block, and no more']);
  try {
    return new X509Certificate(pem);
  } catch {
    throw refuseInput(['certificate: must be an X.509 certificate in PEM form']);
  }
}

async function thumbprintOfKey(key: KeyObject | undefined): Promise<string | undefined> {
  const jwk = key && jwkOf(key);
  // Node imports an RSA key whose modulus or exponent is empty.
  return jwk && Object.values(jwk).every(Boolean) ? calculateJwkThumbprint(jwk as JWK) : undefined;
}

export async function keyToBlock(input: unknown): Promise<NamedKey> {
  const { certificate: pem, jwk } = parseOrRefuse(keyToBlockSchema, input, refuseInput);
  if (pem !== undefined && !jwk) {
    const certificate = certificateIn(pem);
    return {
      key_id: keyIdIn(certificate),
      name: shortName(formatDistinguishedName(subjectOf(certificate))),
      certificate: thumbprint(certificate),
      jkt: await thumbprintOfKey(keyOf(certificate)),
    };
  }
  if (!jwk || pem !== undefined) throw refuseInput(['Give either certificate or jwk']);
  const key = isPrivateKey(jwk) ? undefined : importKey(jwk);
  const jkt = await thumbprintOfKey(key);
  if (!key || !jkt) throw refuseInput(['jwk: must be a public JWK']);
  return { key_id: keyIdOf(key), name: shortName(jwk.kid), jkt };
}

/** It announces even where nothing changed, since an earlier attempt may have failed between the two. */
async function change(
  server: Pick<Server, 'stops'>,
  store: BlockedKeyStore,
  edit: (keys: readonly BlockedKey[]) => readonly BlockedKey[],
): Promise<readonly BlockedKey[]> {
  // Only the bank writes here, and each miss is another of its changes done, so it tries until the request's deadline.
  for (;;) {
    const { keys, save } = await store.read();
    const edited = edit(keys);
    if (edited.length !== keys.length && !(await save(edited))) continue;
    await server.stops.announce();
    return edited;
  }
}

export async function blockKey(
  server: Pick<Server, 'stops' | 'now'>,
  store: BlockedKeyStore,
  key: NamedKey,
): Promise<BlockedKey | undefined> {
  const isSame = ({ key_id }: BlockedKey): boolean => key_id === key.key_id;
  const stored = await change(server, store, (keys) => {
    if (keys.some(isSame)) return keys;
    if (keys.length < mostKeys) return [...keys, { ...key, blocked_at: server.now() }];
    throw new OAuthError(
      'conflict',
      `${mostKeys} keys are blocked already; unblock one that no client can use any more`,
    );
  });
  return stored.find(isSame);
}

/** False where the key was not blocked. */
export async function unblockKey(server: Server, store: BlockedKeyStore, id: string): Promise<boolean> {
  let wasBlocked = false;
  await change(server, store, (keys) => {
    const kept = keys.filter(({ key_id }) => key_id !== id);
    wasBlocked ||= kept.length < keys.length;
    return kept;
  });
  return wasBlocked;
}
