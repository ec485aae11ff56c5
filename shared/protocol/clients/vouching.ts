// What a directory or a CA has said of a client that registered itself, as against what the client says.

import { isDeepStrictEqual } from 'node:util';
import { decodeJwt } from 'jose';
import type { Directory, TenantPolicy } from '../../tenant/tenant.ts';
import { nameMembers } from '../certificates/certificate-name.ts';
import { attributeValues, type DistinguishedName } from '../certificates/distinguished-name.ts';
import type { NameSource } from '../input/admin-types.ts';
import { visibleName } from '../input/invisible.ts';
import { isJsonObject, type JsonObject } from '../input/json.ts';
import type { ClientMetadata } from '../state/client-metadata.ts';
import type { ClientRecord, Registration, Vouching } from '../state/client-records.ts';

/** A statement's claims, with the client metadata among them under the names of RFC 7591. */
export interface Stated {
  readonly directory: Pick<Directory, 'metadata' | 'subject'>;
  readonly values: JsonObject;
}

export function statedValues({ metadata }: Stated['directory'], claims: JsonObject): JsonObject {
  return { ...claims, ...Object.fromEntries(Object.entries(metadata).map(([name, claim]) => [name, claims[claim]])) };
}

/** How a statement describes the certificate that may present it. */
export function presenterRuleOf({ directory, values }: Stated): 'subject' | 'name' | 'listing' | undefined {
  if (Object.keys(directory.subject).length > 0) return 'subject';
  if (nameMembers.some((member) => values[member])) return 'name';
  return values.jwks || values.jwks_uri ? 'listing' : undefined;
}

/** The directory's word for it, and else the CA's. */
function organisationOf(stated: Stated | undefined, trustedSubject: DistinguishedName = []): string | undefined {
  const candidates = [stated?.values.org_name, ...['O', 'CN'].flatMap((type) => attributeValues(trustedSubject, type))];
  const names = candidates.map((each) => (typeof each === 'string' ? visibleName(each.slice(0, 200)) : ''));
  return names.find(Boolean);
}

/** Of a key set that is perhaps not parsed, and then has members that a stored one has lost. */
function chainsIn(keySet: unknown): unknown[] {
  const keys = isJsonObject(keySet) && Array.isArray(keySet.keys) ? keySet.keys : [];
  return keys
    .filter(isJsonObject)
    .flatMap(({ x5c }) => x5c)
    .filter(Boolean);
}

/** `trustedSubject` is that of the presenter's certificate, if one of the tenant's CAs vouches for it. */
export function vouchingFrom(
  metadata: ClientMetadata,
  stated: Stated | undefined,
  trustedSubject: DistinguishedName | undefined,
): Vouching {
  const { client_name, jwks, jwks_uri } = stated?.values ?? {};
  // One that is blank, or an empty list, was left out of the metadata.
  const hasUri = typeof jwks_uri === 'string' && jwks_uri.trim() !== '';
  // The bank may have replaced them, in a registration of format 1.
  const hasStatedKeys = hasUri
    ? jwks_uri === metadata.jwks_uri
    : isDeepStrictEqual(chainsIn(jwks), chainsIn(metadata.jwks));
  return {
    name_source:
      typeof client_name === 'string' && client_name.trim() === metadata.client_name ? 'directory' : 'client',
    organisation: organisationOf(stated, trustedSubject),
    is_listed: stated !== undefined && presenterRuleOf(stated) === 'listing' && hasStatedKeys,
  };
}

/** A registration of format 1 has only the statement, which was verified when it was stored. */
function fromStatement(tenant: TenantPolicy, metadata: ClientMetadata, registration: Registration): Vouching {
  const { software_statement, certificate } = registration;
  if (!software_statement) return vouchingFrom(metadata, undefined, undefined);
  const claims = decodeJwt(software_statement);
  const known = tenant.registration?.directories.find(({ issuer }) => issuer === claims.iss);
  const directory = known ?? { metadata: {}, subject: {} };
  const stated = { directory, values: statedValues(directory, claims) };
  const rule = presenterRuleOf(stated);
  return vouchingFrom(metadata, stated, rule === 'subject' || rule === 'name' ? certificate.subject : undefined);
}

/** Nothing, for a client that the bank has put there. */
export function vouchingOf(tenant: TenantPolicy, { metadata, registration }: ClientRecord): Vouching | undefined {
  return registration && (registration.vouching ?? fromStatement(tenant, metadata, registration));
}

export interface Naming {
  readonly client_name: string;
  readonly name_source: NameSource;
  readonly organisation: string | undefined;
}

/** What the customer is told that the client is called. One without a name goes by its id, which is ours. */
export function namingOf(tenant: TenantPolicy, client: ClientRecord): Naming {
  const { name_source = 'bank', organisation } = vouchingOf(tenant, client) ?? {};
  // It may have been stored before such characters were refused.
  const name = visibleName(client.metadata.client_name ?? '');
  return { client_name: name || client.metadata.client_id, name_source: name ? name_source : 'bank', organisation };
}
