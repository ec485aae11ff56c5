// What follows from a client's metadata and its profile.

import { type BindingMethod, type Profile, profiles } from '../../tenant/profiles.ts';
import type { ClientMetadata } from '../state/client-metadata.ts';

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

/** What the profile lets this type of client bind its access tokens to. */
export function offeredBindings(metadata: ClientMetadata): readonly BindingMethod[] {
  return profileOf(metadata).bindings[isPublic(metadata) ? 'public' : 'confidential'];
}

/** What is left of those by its registration: RFC 9449 5.2 and RFC 8705 3.4. */
export function bindingsOf(metadata: ClientMetadata): readonly BindingMethod[] {
  const { dpop_bound_access_tokens: usesDpop, tls_client_certificate_bound_access_tokens: usesCertificate } = metadata;
  return offeredBindings(metadata).filter((method) => {
    if (usesDpop) return method === 'dpop';
    // A false dpop_bound_access_tokens says only that not every request has a proof.
    return usesCertificate === undefined || usesCertificate === (method === 'certificate');
  });
}

/** FAPI Read and Write 5.2.2-5. A confidential client's code is held to its certificate. */
export function mustBindCodeToKey(metadata: ClientMetadata): boolean {
  return profileOf(metadata).holderOfKey && isPublic(metadata);
}

/** A public client also needs a DPoP key to bind each one to. */
export function getsRefreshTokens(metadata: ClientMetadata): boolean {
  return (
    metadata.grant_types.includes('refresh_token') && (!isPublic(metadata) || bindingsOf(metadata).includes('dpop'))
  );
}

export function hasBlocked(metadata: ClientMetadata, thumbprints: readonly string[]): boolean {
  return thumbprints.some((each) => metadata.blocked_certificates?.includes(each));
}

/** Where a browser client's scripts run. A confidential client calls from its server, and a native one is no page. */
export function webOriginsOf(metadata: ClientMetadata): string[] {
  if (!isPublic(metadata) || metadata.application_type === 'native') return [];
  return [...new Set(metadata.redirect_uris.map((uri) => new URL(uri).origin))];
}
