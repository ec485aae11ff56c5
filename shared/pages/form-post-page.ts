import type { Reply } from '../http/reply.ts';
import type { AuthorizationResponse } from '../protocol/authorization/response.ts';
import type { Tenant } from '../tenant.ts';
import { html } from './html.ts';
import { page } from './page.ts';

const script = html`document.forms[0].submit();`;

/** Form Post Response Mode 2 and JARM 4.3.3. The button serves where scripts are off. */
export function formPostPage(tenant: Tenant, { redirect_uri, parameters }: AuthorizationResponse): Reply {
  const fields = [...parameters].map(([name, value]) => html`<input type="hidden" name="${name}" value="${value}">`);
  const content = html`<form method="post" action="${redirect_uri}">
${fields}
<p>You are going back to <strong>${new URL(redirect_uri).host}</strong>.</p>
<button id="continue" type="submit">Continue</button>
</form>`;
  return page(tenant.name, 'Back to the app', content, { script });
}
