// The TLS certificates of the two test clients.

import { X509Certificate } from 'node:crypto';
import { type Identity, issueCertificate } from '../../local/certificates.ts';
import { InputError } from '../../shared/config/input-error.ts';
import { distrustOf, unfitnessOf } from '../../shared/protocol/clients/certificate.ts';
import { formatDistinguishedName, subjectOf } from '../../shared/protocol/clients/distinguished-name.ts';
import type { Sandbox } from '../../shared/protocol/sandbox.ts';
import { UsageError } from '../command.ts';
import { readIdentity } from '../key-files.ts';

export const certificateOptions = ['cert', 'key', 'cert2', 'key2'] as const;
type Options = Partial<Record<(typeof certificateOptions)[number], string>>;

export interface TestCertificate extends Identity {
  /** Absent where it is self-signed, so that its name says nothing. */
  readonly subject: string | undefined;
}

const madeLifetime = 90 * 86_400_000;

function accepted(sandbox: Sandbox, identity: Identity, source: string): TestCertificate {
  const certificate = new X509Certificate(identity.cert);
  const now = Date.now() / 1000;
  const distrust = distrustOf(certificate, sandbox.truststore, now);
  if (!distrust) return { ...identity, subject: formatDistinguishedName(subjectOf(certificate)) };
  const passesAsSelfSigned = sandbox.edge === 'cloudfront' && certificate.verify(certificate.publicKey);
  const problem = passesAsSelfSigned ? unfitnessOf(certificate, now) : distrust;
  if (problem) throw new InputError(`${source}: the certificate ${problem}`);
  return { ...identity, subject: undefined };
}

/** The bank's own, if it gave any. */
export function readGivenCertificates(sandbox: Sandbox, options: Options): TestCertificate[] | undefined {
  const { cert, key, cert2, key2 } = options;
  if (!certificateOptions.some((name) => options[name])) return undefined;
  if (!cert || !cert2) throw new UsageError('The plan has two clients, so give both --cert and --cert2');
  const first = accepted(sandbox, readIdentity(cert, key ?? cert), cert);
  const second = accepted(sandbox, readIdentity(cert2, key2 ?? cert2), cert2);
  // The suite checks that neither client can pass as the other.
  if (first.key === second.key || (first.subject !== undefined && first.subject === second.subject)) {
    throw new InputError(`${cert2}: must have another key and another subject than ${cert}`);
  }
  return [first, second];
}

/** From a local stack's CA, and else self-signed. */
export async function newCertificate(sandbox: Sandbox, clientId: string, ca?: Identity): Promise<TestCertificate> {
  if (!ca && sandbox.edge !== 'cloudfront') {
    throw new InputError(
      `The ${sandbox.edge} edge admits only certificates from the tenant's truststore; give two, with --cert and --cert2`,
    );
  }
  // A common name has at most 64 characters (RFC 5280 A.1), and the ids differ at their ends.
  const subject = `CN=${clientId.slice(-64)}`;
  const notAfter = new Date(Date.now() + madeLifetime);
  return accepted(sandbox, await issueCertificate({ subject, use: 'client', issuer: ca, notAfter }), clientId);
}
