// The TLS certificates of the two test clients.

import { X509Certificate } from 'node:crypto';
import { type Identity, issueCertificate } from '../../local/certificates.ts';
import { InputError } from '../../shared/config/input-error.ts';
import { bearsName } from '../../shared/protocol/certificates/certificate-name.ts';
import { chainsTo, isAuthorityIn } from '../../shared/protocol/certificates/chain.ts';
import { formatDistinguishedName, subjectOf } from '../../shared/protocol/certificates/distinguished-name.ts';
import { unfitnessOf } from '../../shared/protocol/certificates/strength.ts';
import { thumbprint, thumbprintsIn } from '../../shared/protocol/certificates/thumbprint.ts';
import { distrustOf } from '../../shared/protocol/certificates/trust.ts';
import type { ClientMetadata } from '../../shared/protocol/state/client-metadata.ts';
import type { Sandbox } from '../../shared/tenant/sandbox.ts';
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

/** Why the suite must not have this certificate's key, or could not use it. */
function objectionTo(
  certificate: X509Certificate,
  { truststore }: Sandbox,
  clients: readonly ClientMetadata[],
): string | undefined {
  const isAuthority =
    isAuthorityIn(certificate, truststore) || (certificate.ca && chainsTo(certificate, truststore, Date.now() / 1000));
  if (isAuthority) return "is that of a CA, and the suite would be given its key; give a client's certificate";
  const owner = clients.find(
    (each) =>
      !each.sandbox_only &&
      (bearsName(certificate, each) || thumbprintsIn(each.jwks ?? { keys: [] }).includes(thumbprint(certificate))),
  );
  if (owner) return `also belongs to the client ${owner.client_id}; give one that is for this test alone`;
  if (!['rsa', 'ec'].includes(certificate.publicKey.asymmetricKeyType ?? ''))
    return 'must have a plain RSA key or an EC key';
  return subjectOf(certificate).length === 0 ? 'must have a subject' : undefined;
}

/** The bank's own. `clients` are those that the tenant has. */
export function readCertificatePair(
  sandbox: Sandbox,
  clients: readonly ClientMetadata[],
  { cert, key, cert2, key2 }: Options,
): TestCertificate[] {
  if (!cert || !cert2) throw new UsageError('The plan has two clients, so give both --cert and --cert2');
  function read(file: string, keyFile = file): TestCertificate {
    const identity = readIdentity(file, keyFile);
    const objection = objectionTo(new X509Certificate(identity.cert), sandbox, clients);
    if (objection) throw new InputError(`${file}: the certificate ${objection}`);
    return accepted(sandbox, identity, file);
  }
  const [first, second] = [read(cert, key), read(cert2, key2)];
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
