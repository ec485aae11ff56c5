import type { Visit } from '../http/browser.ts';
import type { Reply } from '../http/reply.ts';
import type { Grant } from '../protocol/input/admin-types.ts';
import type { Described } from '../tenant/tenant.ts';
import { connectedAppsLink } from './error-page.ts';
import { form } from './form.ts';
import { type Html, html } from './html.ts';
import { nameNote } from './name-note.ts';
import { page } from './page.ts';
import { quoted, type Wording } from './wording.ts';

const namesOf = (list: readonly Described[]): string[] => list.map(({ name }) => name);

function grantCard(wording: Wording, visit: Visit, grant: Grant): Html {
  const { say, time } = wording;
  const { grant_id: id } = grant;
  // Every card has this button, so a screen reader is also told whose it is.
  const button = html`<button id="revoke-${id}" class="secondary" type="submit" name="revoke" value="${id}" aria-describedby="app-${id} since-${id}">${say('apps.revoke')}</button>`;
  return html`<article class="grant">
<h2 id="app-${id}"><bdi>${grant.client_name}</bdi></h2>
<p class="quiet"><bdi>${new URL(grant.redirect_uri).host}</bdi></p>
${nameNote(wording, { ...grant, name_source: grant.client_name_source })}
<p>${say('apps.can')}</p>
${wording.access(namesOf(grant.scopes), namesOf(grant.customer_claims), grant.authorization_details)}
<dl><dt>${say('apps.since')}</dt><dd id="since-${id}">${time(grant.created_at)}</dd>
<dt>${say('apps.until')}</dt><dd>${time(grant.expires_at)}</dd></dl>
${form(wording, visit, 'connected-apps', button)}
</article>`;
}

/** FAPI Baseline 5.2.2-18. `revokedId` is confirmed only if that grant is this customer's, and is revoked. */
export function connectedAppsPage(wording: Wording, visit: Visit, grants: readonly Grant[], revokedId?: string): Reply {
  const { say } = wording;
  const active = grants.filter(({ status }) => status === 'active');
  const revoked = grants.find(({ grant_id, status }) => grant_id === revokedId && status === 'revoked');
  const signOut = html`<button id="sign-out" type="submit" name="sign_out" value="true">${say('apps.signOut')}</button>`;
  const content = html`<p class="quiet">${say('page.signedInAs', { username: html`<bdi>${visit.flow.sign_in?.username}</bdi>` })}</p>
${revoked && html`<p role="status" tabindex="-1" autofocus>${say('apps.revoked', { client: quoted(revoked.client_name) })}</p>`}
<p>${say(active.length > 0 ? 'apps.intro' : 'apps.none')}</p>
${active.map((grant) => grantCard(wording, visit, grant))}
${form(wording, visit, 'connected-apps', signOut)}`;
  return page(wording, 'apps.title', content);
}

export function signedOutPage(wording: Wording): Reply {
  return page(wording, 'apps.signedOutTitle', connectedAppsLink(wording));
}
