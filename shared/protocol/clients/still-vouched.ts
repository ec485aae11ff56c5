// Whoever vouched for a client that registered itself can take that back, whichever way the client authenticates.

import type { X509Certificate } from 'node:crypto';
import { bearsName } from '../certificates/certificate-name.ts';
import { isSameName, subjectOf } from '../certificates/distinguished-name.ts';
import { OAuthError } from '../input/errors.ts';
import type { Client, Registration } from '../state/client-records.ts';
import type { Server } from '../state/server.ts';
import type { Credentials } from '../state/stop-records.ts';
import { absenceFromKeySet, listedCertificates } from './own-certificate.ts';
import { trustFor } from './pins.ts';
import { awaitsList, isAnyStopped, mayHaveLeftList } from './stops.ts';
import { vouchingOf } from './vouching.ts';

/** Whether one of the tenant's CAs has given it the registered subject: any CA, or one that `pinned` may have. */
export function isRenewal(
  server: Server,
  { certificate: { subject } }: Registration,
  certificate: X509Certificate,
  pinned: Client | undefined,
): boolean {
  return (
    subject.length > 0 && isSameName(subject, subjectOf(certificate)) && !trustFor(server, certificate, pinned).distrust
  );
}

/** The certificate that admitted the client, unless the request has a CA's word of its own. */
export function restsOn(
  server: Server,
  client: Client,
  certificate: X509Certificate | undefined,
): (Credentials & { readonly expires_at: number }) | undefined {
  const { registration, metadata } = client;
  const admitted = registration?.vouching?.admitted_by;
  if (!admitted || !certificate) return admitted;
  // The method alone is not enough, since the registration is also managed with a certificate from the key set.
  const isNamed = metadata.token_endpoint_auth_method === 'tls_client_auth' && bearsName(certificate, metadata);
  const hasOwnWord = isNamed
    ? !trustFor(server, certificate, client).distrust
    : isRenewal(server, registration, certificate, client);
  return hasOwnWord ? undefined : admitted;
}

/** A thief who registers with a stolen certificate, and then uses keys of their own, must not outlast it. */
function withdrawalByAuthority(server: Server, client: Client, certificate?: X509Certificate): string | undefined {
  const admitted = restsOn(server, client, certificate);
  if (!admitted) return undefined;
  if (isAnyStopped(server, admitted) || mayHaveLeftList(server, admitted, admitted.expires_at)) {
    const remedy = client.registration?.taken_over ? 'ask the bank' : 'update the registration with that';
    return `The certificate that registered the client is blocked, revoked or expired; present its renewal, or ${remedy}`;
  }
  return awaitsList(server, admitted)
    ? 'The certificate that registered the client cannot be checked, since this server has no current revocation list of its CA'
    : undefined;
}

/** A directory that vouched for a client by listing its certificate takes that back by removing it. */
async function withdrawalByDirectory(
  server: Server,
  client: Client,
  certificate?: X509Certificate,
): Promise<string | undefined> {
  if (!vouchingOf(server.tenant, client)?.is_listed) return undefined;
  if (!certificate) {
    const [usable] = await listedCertificates(server, client);
    return usable ? undefined : "The client's directory no longer lists any certificate for it";
  }
  const absence = await absenceFromKeySet(server, client, certificate);
  if (!absence) return undefined;
  return `The client certificate is not the x5c of any key in the key set that the client's directory keeps${absence.note}`;
}

export async function checkStillVouched(
  server: Server,
  client: Client,
  certificate: X509Certificate | undefined,
  code: 'invalid_client' | 'unauthorized_client' = 'invalid_client',
): Promise<void> {
  const withdrawal =
    withdrawalByAuthority(server, client, certificate) ?? (await withdrawalByDirectory(server, client, certificate));
  if (withdrawal) throw new OAuthError(code, withdrawal);
}

/** For an ID token in the browser's response, which takes no client authentication. */
export async function checkStillListed(server: Server, client: Client): Promise<void> {
  const withdrawal = await withdrawalByDirectory(server, client);
  if (withdrawal) throw new OAuthError('unauthorized_client', withdrawal);
}
