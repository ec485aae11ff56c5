// What follows from a client's metadata and its profile.

import { type Profile, profiles } from '../../profiles.ts';
import type { ClientMetadata } from './metadata-schema.ts';

export function profileOf(metadata: ClientMetadata): Profile {
  return profiles[metadata.fapi_profile];
}

/** RFC 6749 2.1: it has no credentials, so anyone can speak in its name. */
export function isPublic(metadata: ClientMetadata): boolean {
  return metadata.token_endpoint_auth_method === 'none';
}

/** FAPI Advanced 5.2.2-1 and RFC 9101 10.5 */
export function mustSignRequests(metadata: ClientMetadata): boolean {
  return profileOf(metadata).requestObject.isRequired || metadata.require_signed_request_object === true;
}

/** RFC 8705 3.4 */
export function hasBoundTokens(metadata: ClientMetadata): boolean {
  return (
    profileOf(metadata).certificateBinds.includes('access') ||
    metadata.tls_client_certificate_bound_access_tokens === true
  );
}

/** RFC 9700 4.14.2: a public client's refresh token, which we do not rotate, would serve whoever stole it. */
export function getsRefreshTokens(metadata: ClientMetadata): boolean {
  return metadata.grant_types.includes('refresh_token') && !isPublic(metadata);
}

export function hasBlocked(metadata: ClientMetadata, thumbprints: readonly string[]): boolean {
  return thumbprints.some((each) => metadata.blocked_certificates?.includes(each));
}

/** Where a browser client's scripts run. A confidential client calls from its server, and a native one is no page. */
export function webOriginsOf(metadata: ClientMetadata): string[] {
  if (!isPublic(metadata) || metadata.application_type === 'native') return [];
  return [...new Set(metadata.redirect_uris.map((uri) => new URL(uri).origin))];
}
