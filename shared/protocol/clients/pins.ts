// Any root in the truststore can issue any name, so a client can be held to the CAs that are its own.

import type { X509Certificate } from 'node:crypto';
import { authoritiesIn, type Path } from '../certificates/chain.ts';
import { authorityIdOf } from '../certificates/identifiers.ts';
import { thumbprint } from '../certificates/thumbprint.ts';
import { type Trust, trustIn } from '../certificates/trust.ts';
import type { ClientMetadata } from '../state/client-metadata.ts';
import type { ClientRecord } from '../state/client-records.ts';
import type { Server } from '../state/server.ts';
import { stopOn } from './stops.ts';

export function rootIdOf(path: Path): string {
  return authorityIdOf(path.at(-1) as X509Certificate);
}

/** The bank's pin stands in place of the one that registration made. */
function pinProblem({ metadata, registration }: ClientRecord, path: Path): string | undefined {
  const { certificate_authorities: pinned } = metadata;
  if (pinned) {
    const isPinned = path.slice(1).some((authority) => pinned.includes(thumbprint(authority)));
    return isPinned ? undefined : "does not come from one of the client's certificate_authorities";
  }
  const roots = registration?.vouching?.roots;
  if (!roots || roots.includes(rootIdOf(path))) return undefined;
  const remedy = registration?.taken_over ? 'ask the bank to allow it' : 'update the registration with it';
  return `comes from another root CA than the one that the client registered with; ${remedy}`;
}

/** The paths that vouch for the certificate today: with nothing on them stopped, and within any pin of the client. */
export function trustFor(server: Server, certificate: X509Certificate, client?: ClientRecord): Trust {
  const trust = trustIn(certificate, server.tenant.truststore, server.now());
  if (!trust.paths) return trust;
  const problems = trust.paths.map((path) => stopOn(server, path) ?? (client && pinProblem(client, path)));
  const paths = trust.paths.filter((_path, index) => !problems[index]);
  return paths.length > 0 ? { paths } : { distrust: problems[0] as string };
}

/** A mistyped pin would lock the client out. */
export function* pinProblems({ tenant }: Server, { certificate_authorities = [] }: ClientMetadata): Generator<string> {
  for (const pin of certificate_authorities) {
    if (!authoritiesIn(tenant.truststore).some((authority) => thumbprint(authority) === pin)) {
      yield `certificate_authorities: ${Buffer.from(pin, 'base64url').toString('hex')} is no CA of the truststore`;
    }
  }
}
