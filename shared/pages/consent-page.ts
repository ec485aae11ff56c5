import type { Visit } from '../http/browser.ts';
import type { Reply } from '../http/reply.ts';
import { claimNamesIn } from '../protocol/authorization/claims.ts';
import { declaredScope } from '../protocol/scopes.ts';
import type { Tenant } from '../tenant.ts';
import { form } from './form.ts';
import { html } from './html.ts';
import { page } from './page.ts';

const buttons = html`<button id="approve" type="submit" name="decision" value="approve">Allow</button>
<button id="deny" class="secondary" type="submit" name="decision" value="deny">Refuse</button>`;

function duration(seconds: number): string {
  const [unit, size] = seconds >= 86_400 ? ['day', 86_400] : ['hour', 3600];
  return new Intl.NumberFormat('en', { style: 'unit', unit, unitDisplay: 'long' }).format(Math.ceil(seconds / size));
}

function describe(tenant: Tenant, scope: string): string {
  return scope === 'openid' ? 'Recognise you as our customer' : (declaredScope(tenant, scope)?.description ?? scope);
}

/** FAPI Baseline 5.2.2-12 and -17 */
export function consentPage(tenant: Tenant, visit: Visit): Reply {
  const { client_name, request, renewable_for, sign_in } = visit.interaction;
  const scopes = request.scopes.filter((scope) => scope !== 'offline_access');
  const claims = claimNamesIn(request).map((name) => tenant.claims[name] ?? name);
  const asked = [...scopes.map((scope) => describe(tenant, scope)), ...claims];
  const term = renewable_for
    ? html`<strong>This is long-term access.</strong> It lasts for ${duration(renewable_for)}, also while you are away.`
    : 'This access is for this visit only.';
  const content = html`<p>You are signed in as <bdi>${sign_in?.username}</bdi>.</p>
<p><strong><bdi>${client_name}</bdi></strong> asks to:</p>
<ul>${asked.map((words) => html`<li>${words}</li>`)}</ul>
<p>${term}</p>
<p>Either way, you will go back to <strong>${new URL(request.target.redirect_uri).host}</strong>.</p>
${form(tenant, visit, 'consent', html`<input type="hidden" name="account" value="${sign_in?.username}">${buttons}`)}`;
  return page(tenant.name, 'Allow access?', content);
}
