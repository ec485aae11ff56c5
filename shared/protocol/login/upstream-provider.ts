// The upstream OpenID provider, of which we are a client.

import * as oauth from 'oauth4webapi';
import type { UpstreamLogin } from '../../tenant/tenant.ts';
import { OAuthError, type Refuse } from '../input/errors.ts';

export type UpstreamFetch = (
  url: string,
  init: { readonly method: string; readonly headers: Record<string, string>; readonly body?: URLSearchParams },
) => Promise<Response>;

export interface Provider {
  readonly login: UpstreamLogin;
  readonly client: oauth.Client;
  authenticationAt(endpoint: 'token_endpoint' | 'pushed_authorization_request_endpoint'): oauth.ClientAuth;
  /** For every call that the library makes. */
  readonly options: { readonly [oauth.customFetch]: UpstreamFetch };
  metadata(): Promise<oauth.AuthorizationServer & { readonly authorization_endpoint: string }>;
}

const metadataMilliseconds = 300_000;

export function providerUnavailable(reason: string): OAuthError {
  return new OAuthError('temporarily_unavailable', `The identity provider ${reason}`, {
    headers: { 'retry-after': '5' },
  });
}

export function providerAtFault(reason: string): OAuthError {
  return new OAuthError('server_error', `The identity provider ${reason}`, { status: 502 });
}

/** For what anyone could have put in a callback, which must not count as a fault of the server. */
export function badCallback(reason: string): OAuthError {
  return new OAuthError('invalid_request', `The identity provider ${reason}`);
}

/** Only a well-formed code is repeated: in a callback, anyone can have written it. */
function errorCodeIn({ error }: { readonly error: unknown }): string {
  return typeof error === 'string' && /^[a-z_]{1,40}$/.test(error) ? error : 'an error';
}

/** Runs calls of the library. Its errors go no further, since they hold the codes and tokens that they are about. */
export async function askProvider<Result>(
  calls: () => Result | Promise<Result>,
  refuse: Refuse = providerAtFault,
): Promise<Result> {
  try {
    return await calls();
  } catch (error) {
    if (error instanceof oauth.ResponseBodyError || error instanceof oauth.AuthorizationResponseError) {
      throw (error.error === 'invalid_grant' ? badCallback : refuse)(`answered with ${errorCodeIn(error)}`);
    }
    if (error instanceof oauth.OperationProcessingError || error instanceof oauth.UnsupportedOperationError) {
      throw refuse(`gave an answer that fails a check: ${error.message.replaceAll('"', "'")}`);
    }
    throw error;
  }
}

export function upstreamProvider(
  login: UpstreamLogin,
  fetch: UpstreamFetch,
  authenticationAt: Provider['authenticationAt'],
): Provider {
  const issuer = new URL(login.issuer);
  const options = { [oauth.customFetch]: fetch };
  let kept: { metadata: Awaited<ReturnType<Provider['metadata']>>; until: number } | undefined;

  return {
    login,
    authenticationAt,
    options,
    client: { client_id: login.clientId },
    async metadata() {
      if (kept && Date.now() < kept.until) return kept.metadata;
      // OpenID Connect Discovery 4.3
      const found = await askProvider(async () =>
        oauth.processDiscoveryResponse(issuer, await oauth.discoveryRequest(issuer, options)),
      );
      const { authorization_endpoint = '' } = found;
      if (!authorization_endpoint.startsWith('https://')) throw providerAtFault('has no https authorization_endpoint');
      kept = { metadata: { ...found, authorization_endpoint }, until: Date.now() + metadataMilliseconds };
      return kept.metadata;
    },
  };
}
