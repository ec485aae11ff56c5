// Where the customer's browser goes next.

import { type EndpointName, endpointUrl } from '../../tenant/endpoints.ts';
import type { Tenant } from '../../tenant/tenant.ts';
import type { BrowserFlow } from './browser-flow.ts';

/** The query parameter that tells the bank's own login app which interaction to read. */
export const interactionParameter = 'interaction';

export function pageUrl(tenant: Tenant, page: EndpointName, id: string): string {
  return `${endpointUrl(tenant.issuer, page)}?${new URLSearchParams({ id })}`;
}

export function signInUrl(tenant: Tenant, id: string): string {
  const { login } = tenant;
  if (login.type !== 'external') return pageUrl(tenant, login.type === 'oidc' ? 'upstream-sign-in' : 'sign-in', id);
  const url = new URL(login.url);
  url.searchParams.set(interactionParameter, id);
  return url.href;
}

export function afterSignInUrl(tenant: Tenant, { request, id }: BrowserFlow): string {
  return pageUrl(tenant, request ? 'consent' : 'connected-apps', id);
}

/** Where a new visit to Connected apps begins. */
export function connectedAppsUrl({ issuer }: Tenant, ui_locales: string): string {
  return `${endpointUrl(issuer, 'connected-apps')}?${new URLSearchParams({ ui_locales })}`;
}
