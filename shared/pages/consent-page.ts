import type { Visit } from '../http/browser.ts';
import type { Reply } from '../http/reply.ts';
import { claimNamesIn } from '../protocol/authorization/claims.ts';
import type { OpenInteraction } from '../protocol/interaction/browser-flow.ts';
import { connectedAppsUrl } from '../protocol/interaction/page-urls.ts';
import type { SignIn } from '../protocol/state/flow-records.ts';
import { form } from './form.ts';
import { type Html, html } from './html.ts';
import { nameNote } from './name-note.ts';
import { page } from './page.ts';
import { quoted, type Wording } from './wording.ts';

/** In a new tab, so that the customer can come back to decide. */
function link({ say }: Wording, url: string, text: Html, id: string): Html {
  return html`<a id="${id}" href="${url}" target="_blank" rel="noopener noreferrer">${text}<span class="unseen"> ${say('page.newTab')}</span></a>`;
}

/** FAPI Baseline 5.2.2-17 and -18 */
function term(wording: Wording, { renewable_for }: OpenInteraction): Html {
  const { say, duration, tenant, locale } = wording;
  if (!renewable_for) {
    const { code, accessToken } = tenant.lifetimes;
    return html`<p class="note">${say('consent.shortTerm', { duration: duration(code + accessToken) })}</p>`;
  }
  const url = connectedAppsUrl(tenant, locale);
  return html`<p class="note warning"><strong>${say('consent.longTermHeading')}</strong>
${say('consent.longTerm', { duration: duration(renewable_for) })}
${say('consent.revocable', { connectedApps: link(wording, url, say('apps.title'), 'connected-apps') })}</p>`;
}

function policies(wording: Wording, { client_name, policy_uri, tos_uri }: OpenInteraction): Html {
  const { say } = wording;
  const client = html`<bdi>${client_name}</bdi>`;
  return html`<ul class="links quiet">
<li>${policy_uri ? link(wording, policy_uri, say('consent.policy', { client }), 'policy') : say('consent.noPolicy')}</li>
${tos_uri && html`<li>${link(wording, tos_uri, say('consent.terms', { client }), 'terms')}</li>`}
</ul>`;
}

/** FAPI Baseline 5.2.2-12 and FAPI 2 5.3.2.2-13 */
export function consentPage(
  wording: Wording,
  visit: Visit<OpenInteraction>,
  { username, authentication }: SignIn,
): Reply {
  const { say } = wording;
  const { client_name, request } = visit.flow;
  const buttons = html`<input type="hidden" name="account" value="${authentication.subject}">
<button id="approve" type="submit" name="decision" value="approve">${say('consent.approve')}</button>
<button id="deny" class="secondary" type="submit" name="decision" value="deny">${say('consent.deny')}</button>`;
  const content = html`<p class="quiet">${say('page.signedInAs', { username: html`<bdi>${username}</bdi>` })}</p>
${nameNote(wording, visit.flow)}
<p>${say('consent.asks', { client: quoted(client_name) })}</p>
${wording.access(request.scopes, claimNamesIn(request), request.authorization_details)}
${term(wording, visit.flow)}
${policies(wording, visit.flow)}
<p>${say('consent.returnTo', { host: quoted(new URL(request.target.redirect_uri).host) })}</p>
${form(wording, visit, 'consent', buttons)}`;
  return page(wording, 'consent.title', content, { leadsToClient: true });
}
