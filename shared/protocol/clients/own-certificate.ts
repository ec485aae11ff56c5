// Whether a certificate is the client's own.

import type { X509Certificate } from 'node:crypto';
import { bearsName, registeredNames } from '../certificates/certificate-name.ts';
import { unfitnessOf } from '../certificates/strength.ts';
import { certificatesIn, thumbprint } from '../certificates/thumbprint.ts';
import { OAuthError, type Refuse } from '../input/errors.ts';
import type { PickKey } from '../keys/key-sets.ts';
import { type KeySet, leftOutNote } from '../keys/left-out.ts';
import type { Client, ClientRecord } from '../state/client-records.ts';
import type { Server } from '../state/server.ts';
import { isBlocked } from './blocklist.ts';
import { searchClientKeys } from './client-keys.ts';
import { trustFor } from './pins.ts';
import { stopOf } from './stops.ts';

function refuseCertificate(reason: string): OAuthError {
  return new OAuthError('invalid_client', `The client certificate ${reason}`);
}

export function checkNotStopped(server: Server, certificate: X509Certificate): void {
  const stop = stopOf(server, certificate);
  if (stop) throw refuseCertificate(stop);
}

function objectionTo(server: Server, client: Client, certificate: X509Certificate): string | undefined {
  const { metadata } = client;
  if (isBlocked(metadata, certificate)) return 'is blocked for this client; use another';
  const stop = stopOf(server, certificate);
  return stop ?? (metadata.certificate_authorities && trustFor(server, certificate, client).distrust);
}

/** What holds for any certificate that a client presents, whatever it authenticates with. */
export function checkAdmissible(server: Server, client: Client, certificate: X509Certificate): void {
  const objection = objectionTo(server, client, certificate);
  if (objection) throw refuseCertificate(objection);
}

export function checkFitness(server: Server, certificate: X509Certificate): void {
  const unfitness = unfitnessOf(certificate, server.now());
  if (unfitness) throw refuseCertificate(unfitness);
}

/** RFC 8705 2.1 */
export function verifyIssuedCertificate(server: Server, client: Client, certificate: X509Certificate): void {
  const { metadata } = client;
  const { distrust } = trustFor(server, certificate, client);
  if (distrust) throw refuseCertificate(distrust);
  if (bearsName(certificate, metadata)) return;
  const [member] = registeredNames(metadata);
  throw refuseCertificate(
    member === 'tls_client_auth_subject_dn'
      ? `has a subject that is not the registered ${member}; the order of RDNs counts`
      : `has no subject alternative name that is the registered ${member}`,
  );
}

/** A key for TLS that was left out still says that the certificates of other keys are not for TLS. */
function ownCertificatesIn({ keys, leftOut }: KeySet): X509Certificate[] {
  const hasLostMark = leftOut?.some(({ isForTls }) => isForTls);
  return certificatesIn({ keys: hasLostMark ? keys.filter(({ use }) => use === 'tls') : keys });
}

/**
 * Nothing, if the key set lists the certificate. Else a note on any key that was left out of the set. `refuse` makes
 * the error for a `jwks_uri` that fails, where that is not `invalid_client`.
 */
export async function absenceFromKeySet(
  server: Server,
  client: ClientRecord,
  certificate: X509Certificate,
  refuse?: Refuse,
): Promise<{ note: string } | undefined> {
  const presented = thumbprint(certificate);
  let note = '';
  const pick: PickKey<X509Certificate> = (keySet) => {
    note = leftOutNote(keySet, ({ listsCertificate }) => listsCertificate);
    return ownCertificatesIn(keySet).find((each) => thumbprint(each) === presented);
  };
  return (await searchClientKeys(server, client, pick, refuse)) === undefined ? { note } : undefined;
}

/** RFC 8705 2.2 */
export async function verifyListedCertificate(
  server: Server,
  client: Client,
  certificate: X509Certificate,
): Promise<void> {
  checkFitness(server, certificate);
  const absence = await absenceFromKeySet(server, client, certificate);
  if (absence) throw refuseCertificate(`is not the x5c of any key in the client's key set${absence.note}`);
}

/** The certificates in the client's key set that it can still use. */
export async function listedCertificates(server: Server, client: Client): Promise<X509Certificate[]> {
  const listed = (await searchClientKeys(server, client, ownCertificatesIn)) ?? [];
  return listed.filter((each) => !objectionTo(server, client, each) && !unfitnessOf(each, server.now()));
}
