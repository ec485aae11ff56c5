import type { Visit } from '../http/browser.ts';
import { pageUrl } from '../protocol/interaction/page-urls.ts';
import type { EndpointName } from '../tenant/endpoints.ts';
import { type Html, html } from './html.ts';
import type { Wording } from './wording.ts';

export function form({ tenant }: Wording, visit: Visit, target: EndpointName, fields: Html): Html {
  return html`<form method="post" action="${pageUrl(tenant, target, visit.flow.id)}">
<input type="hidden" name="csrf" value="${visit.csrfToken}">
${fields}
</form>`;
}

/** The way back to the client for a customer who has not signed in. Connected apps has nobody to go back to. */
export function cancelForm(wording: Wording, visit: Visit): Html | undefined {
  const button = html`<button id="cancel" class="secondary" type="submit" name="decision" value="deny">${wording.say('signIn.cancel')}</button>`;
  return visit.flow.request && form(wording, visit, 'consent', button);
}
