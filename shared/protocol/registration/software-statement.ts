import type { X509Certificate } from 'node:crypto';
import { signingAlgorithms } from '../../tenant/profiles.ts';
import type { Directory } from '../../tenant/tenant.ts';
import { bearsName } from '../certificates/certificate-name.ts';
import { hasAttribute, subjectOf } from '../certificates/distinguished-name.ts';
import { absenceFromKeySet } from '../clients/own-certificate.ts';
import { trustFor } from '../clients/pins.ts';
import { isKeyStopped } from '../clients/stops.ts';
import { presenterRuleOf, type Stated, statedValues } from '../clients/vouching.ts';
import { OAuthError } from '../input/errors.ts';
import { checkHeader, checkTimes, decodeUnverified, isFor } from '../input/jwt.ts';
import { leftOutSigner } from '../keys/left-out.ts';
import { hash } from '../keys/secrets.ts';
import { signerOf, tooManyKeys } from '../keys/signature.ts';
import type { ClientMetadata } from '../state/client-metadata.ts';
import type { Server } from '../state/server.ts';

/** Of a statement without `exp`, which would otherwise last for ever: a directory cannot take one back. */
const defaultLifetime = 86_400;

export interface Statement extends Stated {
  readonly jwt: string;
  readonly directory: Directory;
  /** One piece of software is one client, so that it cannot shed a suspension by registering again. */
  readonly clientId: string;
}

function refuse(reason: string): OAuthError {
  return new OAuthError('invalid_software_statement', `The software statement ${reason}`);
}

function refuseUnapproved(reason: string): OAuthError {
  return new OAuthError('unapproved_software_statement', `The software statement ${reason}`);
}

/** RFC 7591 2.3 */
export async function verifyStatement(server: Server, sent: unknown): Promise<Statement> {
  const { issuer, registration } = server.tenant;
  const jwt = typeof sent === 'string' ? sent : '';
  const { header, claims } = decodeUnverified(jwt, refuse);
  const directory = registration?.directories.find((each) => each.issuer === claims.iss);
  if (!directory) throw refuseUnapproved('has an iss that is not a directory that this server trusts');
  checkHeader(header, signingAlgorithms, refuse);
  let problem = '';
  const signer = await server.keySets.search(
    `directory ${directory.issuer}`,
    directory,
    async (keySet) => {
      const usable = keySet.keys.filter((key) => !isKeyStopped(server, key));
      const outcome = await signerOf(jwt, header, usable);
      if (typeof outcome === 'object') return outcome;
      const unverified = `has a signature that the directory's keys do not verify${leftOutSigner(keySet, header.kid)}`;
      problem = outcome === 'too-many' ? tooManyKeys : unverified;
      return undefined;
    },
    (reason) => new OAuthError('temporarily_unavailable', `The directory's jwks_uri ${reason}`),
  );
  if (!signer) throw refuse(problem);

  const exp = claims.exp ?? (typeof claims.iat === 'number' ? claims.iat + defaultLifetime : undefined);
  checkTimes({ ...claims, exp }, server.now(), refuse);
  // RFC 7519 4.1.3
  if (claims.aud !== undefined && !isFor(claims, [issuer])) throw refuse(`must have no aud, or ${issuer} as its aud`);

  // Without one of these, the client could choose what the directory is meant to vouch for.
  for (const claim of [...Object.values(directory.metadata), ...(directory.roles ? [directory.roles.claim] : [])]) {
    if ((claims[claim] ?? null) === null) throw refuse(`must have a ${claim} claim`);
  }
  const values = statedValues(directory, claims);
  // A blank one would be left for the client to fill in, and the bank would take that for the directory's word.
  if (typeof values.software_id !== 'string' || !values.software_id.trim())
    throw refuse('must have a software_id claim');
  return { jwt, directory, values, clientId: hash(JSON.stringify([directory.issuer, values.software_id])) };
}

/**
 * Nothing, if the statement describes the certificate. Else a note on any cause that the presenter could not guess.
 * `metadata` has the statement's keys and names wherever the statement has any, now known to be well formed.
 */
async function mismatchOf(
  server: Server,
  statement: Statement,
  metadata: ClientMetadata,
  certificate: X509Certificate,
): Promise<{ note: string } | undefined> {
  const { directory, values } = statement;
  const { distrust } = trustFor(server, certificate);
  const untrusted = distrust === undefined ? undefined : { note: `; the certificate ${distrust}` };
  const agrees = ([type, claim]: [string, string]): boolean => {
    const value = values[claim];
    return typeof value === 'string' && hasAttribute(subjectOf(certificate), type, value);
  };
  switch (presenterRuleOf(statement)) {
    case 'subject':
      return Object.entries(directory.subject).every(agrees) ? untrusted : { note: '' };
    case 'name':
      return bearsName(certificate, metadata) ? untrusted : { note: '' };
    case 'listing':
      return absenceFromKeySet(server, { metadata }, certificate, (reason) => refuse(`has a jwks_uri that ${reason}`));
    case undefined:
      return { note: '' };
  }
}

/** A statement is no secret, so it admits only the holder of the certificate that it describes. */
export async function checkPresenter(
  server: Server,
  statement: Statement,
  metadata: ClientMetadata,
  certificate: X509Certificate,
): Promise<void> {
  const mismatch = await mismatchOf(server, statement, metadata, certificate);
  if (mismatch) throw refuseUnapproved(`does not belong to the certificate that presents it${mismatch.note}`);
  if (metadata.token_endpoint_auth_method === 'tls_client_auth' && !bearsName(certificate, metadata)) {
    throw refuseUnapproved("admits tls_client_auth only under a name in the presenter's certificate");
  }
}

/** A directory takes something away by issuing a newer statement, and the older one may not have expired yet. */
export function checkNotOlder({ values }: Statement, stored: string): void {
  const { iat } = decodeUnverified(stored, refuse).claims;
  if (typeof iat === 'number' && !(Number(values.iat) >= iat)) {
    throw refuse('must have an iat no earlier than that of the last one');
  }
}
