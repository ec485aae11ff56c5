import type { Visit } from '../http/browser.ts';
import { interactionUrl } from '../protocol/authorization/interaction.ts';
import type { Tenant } from '../tenant.ts';
import { type Html, html } from './html.ts';

export function form(tenant: Tenant, visit: Visit, target: 'sign-in' | 'consent', fields: Html): Html {
  return html`<form method="post" action="${interactionUrl(tenant, target, visit.interaction.id)}">
<input type="hidden" name="csrf" value="${visit.csrfToken}">
${fields}
</form>`;
}
