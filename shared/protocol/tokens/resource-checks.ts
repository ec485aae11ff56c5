import { X509Certificate } from 'node:crypto';
import { profileOf } from '../clients/profile-rules.ts';
import { hasStops, stopOf } from '../clients/stops.ts';
import { OAuthError } from '../input/errors.ts';
import type { Parameters } from '../input/parameters.ts';
import { hash } from '../keys/secrets.ts';
import type { Client } from '../state/client-records.ts';
import type { Server } from '../state/server.ts';
import type { ActiveToken } from './active-token.ts';
import type { ResourceChecks, ResourceQuestions } from './introspection-members.ts';

const asked = (parameters: Parameters, name: keyof ResourceQuestions): string | undefined => parameters.get(name);

/** Any other client would be told that every token is inactive, and would tell its callers to throw theirs away. */
export function asksResourceChecks({ metadata }: Client, parameters: Parameters): boolean {
  if (asked(parameters, 'resource_checks') !== 'true') return false;
  if (metadata.resource_server) return true;
  throw new OAuthError(
    'unauthorized_client',
    "The client cannot check other clients' tokens; register it with resource_server: true",
  );
}

/** A token need not record its certificate's CAs, so an active one can come with a certificate that is stopped. */
export function resourceChecks(server: Server, { owner, cnf }: ActiveToken, parameters: Parameters): ResourceChecks {
  const der = Buffer.from(asked(parameters, 'presented_certificate') ?? '', 'base64url');
  // Only the certificate that obtained the token is parsed. The resource refuses any other.
  const mayBeStopped = hasStops(server) && hash(der) === cnf?.['x5t#S256'];
  return {
    algorithms: profileOf(owner.metadata).algorithms,
    certificate_stop: mayBeStopped ? stopOf(server, new X509Certificate(der)) : undefined,
    key_blocked: server.stops.known().blockedKeys.has(asked(parameters, 'presented_key_id') ?? ''),
  };
}
