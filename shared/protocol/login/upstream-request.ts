// Sending the customer to the upstream provider: OpenID Connect Core 3.1.2.1.

import * as oauth from 'oauth4webapi';
import { endpointUrl } from '../../tenant/endpoints.ts';
import type { Tenant } from '../../tenant/tenant.ts';
import { assuranceFor, type BrowserFlow, localesOf } from '../interaction/browser-flow.ts';
import { hash, newId } from '../keys/secrets.ts';
import { levelParameters } from './upstream-levels.ts';
import { askProvider, type Provider } from './upstream-provider.ts';
import { secretsFor, stateFor } from './upstream-state.ts';

export function callbackUrl({ issuer }: Tenant): string {
  return endpointUrl(issuer, 'upstream-callback');
}

/**
 * RFC 9126 2, where the provider has it. Whoever forwards the link then cannot edit it, to make the answer miss the
 * check of the browser that it comes back to.
 */
async function pushedIfPossible(provider: Provider, parameters: [string, string][]): Promise<[string, string][]> {
  const { login, client, options } = provider;
  const metadata = await provider.metadata();
  if (!login.pushRequests || !metadata.pushed_authorization_request_endpoint) return parameters;
  const authentication = provider.authenticationAt('pushed_authorization_request_endpoint');
  const { request_uri } = await askProvider(async () => {
    const response = await oauth.pushedAuthorizationRequest(metadata, client, authentication, parameters, options);
    return oauth.processPushedAuthorizationResponse(metadata, client, response);
  });
  return Object.entries({ client_id: login.clientId, request_uri });
}

export async function upstreamUrl(
  tenant: Tenant,
  provider: Provider,
  flow: BrowserFlow,
  cookie: string,
): Promise<string> {
  const attempt = newId();
  const { nonce, verifier } = secretsFor(flow, cookie, attempt);
  const parameters = {
    client_id: provider.login.clientId,
    redirect_uri: callbackUrl(tenant),
    response_type: 'code',
    scope: provider.login.scope,
    state: stateFor(flow, attempt),
    nonce,
    code_challenge: hash(verifier),
    code_challenge_method: 'S256',
    // No single sign-on there either. max_age also obliges the provider to send auth_time.
    prompt: 'login',
    max_age: String(provider.login.maxAge),
    ...levelParameters(provider.login, assuranceFor(flow)),
    login_hint: flow.request?.login_hint,
    ui_locales: localesOf(flow).join(' '),
  };
  const url = new URL((await provider.metadata()).authorization_endpoint);
  const given = Object.entries(parameters).flatMap(([name, value]): [string, string][] =>
    value ? [[name, value]] : [],
  );
  for (const [name, value] of await pushedIfPossible(provider, given)) url.searchParams.set(name, value);
  return url.href;
}
