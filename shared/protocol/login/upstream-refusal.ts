// A callback that belongs to no flow of this browser is refused at another address. Its own holds the provider's code,
// and a customer can be talked into passing on what the address bar shows (RFC 9700 4.3.1).

import { endpointUrl } from '../../tenant/endpoints.ts';
import type { Tenant } from '../../tenant/tenant.ts';
import { OAuthError } from '../input/errors.ts';
import { flowEnded, isSessionId, wrongBrowser } from '../interaction/browser-flow.ts';
import { parseState } from './upstream-state.ts';

export function unknownState(): OAuthError {
  return new OAuthError('invalid_request', 'The state is missing, or is not one that this sign-in sent');
}

/** The address names one of these and carries no text, so nobody can make the page say anything else. */
const refusals = new Map<string, () => OAuthError>([
  ['answered', () => flowEnded('answered')],
  ['ended', flowEnded],
  ['otherBrowser', wrongBrowser],
]);

const mostIdCharacters = 64;

export function refusalUrl({ issuer }: Tenant, { situation }: OAuthError, state: string): string {
  const query = new URLSearchParams({ refused: situation ?? 'state' });
  // The error page leads back to Connected apps.
  const { id } = parseState(state);
  if (isSessionId(id)) query.set('id', id.slice(0, mostIdCharacters));
  // RFC 9110 10.2.2: without a fragment of our own, the browser would keep one that response_mode=fragment put a code in.
  return `${endpointUrl(issuer, 'upstream-callback')}?${query}#-`;
}

/** It has no alert, since the callback that led here has raised that. */
export function refusalNamed(name: string): OAuthError {
  const { code, message, situation } = (refusals.get(name) ?? unknownState)();
  return new OAuthError(code, message, { situation });
}
