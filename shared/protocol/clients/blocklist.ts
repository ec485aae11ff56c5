import type { X509Certificate } from 'node:crypto';
import { BitString, Integer, OctetString, Sequence } from 'asn1js';
import type { JSONWebKeySet, JWK } from 'jose';
import { membersOf, partsOf } from '../certificates/der.ts';
import type { Thumbprints } from '../certificates/thumbprint.ts';
import { certificateOfKey, thumbprint } from '../certificates/thumbprint.ts';
import { hash } from '../keys/secrets.ts';
import { curveOrders } from '../keys/strength.ts';
import type { ClientMetadata } from '../state/client-metadata.ts';
import type { Server } from '../state/server.ts';
import { hasBlocked } from './profile-rules.ts';
import { isKeyStopped } from './stops.ts';

const sequenceTag = 0x30;

/**
 * Anyone can turn an ECDSA signature (r, s) into (r, n - s), which verifies too. That gives a certificate a second
 * thumbprint, so this returns the candidates: one for each curve that its CA may be on.
 */
function twinThumbprints(certificate: X509Certificate): string[] {
  const [signed, algorithm, signature] = partsOf(certificate);
  if (!signed || !algorithm || !(signature instanceof BitString)) return [];
  const [r, s] = membersOf(signature.valueBlock.valueHexView);
  if (!(r instanceof Integer && s instanceof Integer)) return [];
  return [...curveOrders.values()].map((order) => {
    const flipped = new Sequence({ value: [r, Integer.fromBigInt(order - s.toBigInt())] }).toBER();
    const parts = [signed.valueBeforeDecodeView, algorithm.valueBeforeDecodeView];
    const valueHex = Buffer.concat([...parts, new Uint8Array(new BitString({ valueHex: flipped }).toBER())]);
    // The signed part must keep its exact bytes, so it is wrapped as octets, and the tag then changed.
    return hash(new Uint8Array(new OctetString({ valueHex }).toBER()).with(0, sequenceTag));
  });
}

const known = new WeakMap<X509Certificate, Thumbprints>();

/** The certificate's thumbprint, then any others under which it could be blocked. */
export function thumbprintsOf(certificate: X509Certificate): Thumbprints {
  const thumbprints = known.get(certificate) ?? [thumbprint(certificate), ...twinThumbprints(certificate)];
  known.set(certificate, thumbprints);
  return thumbprints;
}

export function isBlocked(metadata: ClientMetadata, certificate: X509Certificate | undefined): boolean {
  return Boolean(
    certificate && metadata.blocked_certificates?.length && hasBlocked(metadata, thumbprintsOf(certificate)),
  );
}

/** A certificate is blocked because its key is lost, so that key neither signs for the client nor gets its secrets. */
export function usableKeys(server: Server, metadata: ClientMetadata, { keys }: JSONWebKeySet): JWK[] {
  const lost = metadata.blocked_certificates?.length
    ? keys.filter((key) => isBlocked(metadata, certificateOfKey(key)))
    : [];
  return keys.filter((key) => !lost.some(({ n, x }) => key.n === n && key.x === x) && !isKeyStopped(server, key));
}
