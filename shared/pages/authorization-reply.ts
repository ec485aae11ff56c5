import { type Reply, redirect } from '../http/reply.ts';
import type { HttpRequest } from '../http/request.ts';
import type { AuthorizationResponse } from '../protocol/authorization/response.ts';
import type { Tenant } from '../tenant/tenant.ts';
import { formPostPage } from './form-post-page.ts';
import { wordingFor } from './wording.ts';

function locationOf({ redirect_uri, transport, parameters }: AuthorizationResponse): string {
  // RFC 6749 3.1.2: the URI's own query survives, so it is extended and never parsed.
  const separator = transport === 'fragment' ? '#' : redirect_uri.includes('?') ? '&' : '?';
  // Scripts that read a fragment tend to leave a plus sign as it is.
  return redirect_uri + separator + parameters.toString().replaceAll('+', '%20');
}

/** JARM 4.3: sends the browser back to the client. */
export function authorizationReply(tenant: Tenant, request: HttpRequest, response: AuthorizationResponse): Reply {
  request.locales.push(...(response.ui_locales ?? []));
  const reply =
    response.transport === 'form_post'
      ? formPostPage(wordingFor(tenant, request), response)
      : redirect(locationOf(response));
  return { ...reply, error: response.error };
}
