import type { Visit } from '../http/browser.ts';
import type { Reply } from '../http/reply.ts';
import { OAuthError } from '../protocol/input/errors.ts';
import { signInUrl } from '../protocol/interaction/page-urls.ts';
import { errorDetails } from './error-page.ts';
import { cancelForm } from './form.ts';
import { html } from './html.ts';
import { page } from './page.ts';
import type { Wording } from './wording.ts';

/** A sign-in at the provider has failed. The flow stays open: the customer can try again, or go back to the client. */
export function upstreamFailurePage(wording: Wording, visit: Visit, error: unknown): Reply {
  if (!(error instanceof OAuthError)) throw error;
  const { say, tenant } = wording;
  const isTooWeak = error.code === 'unmet_authentication_requirements';
  const content = html`<p role="alert">${say(isTooWeak ? 'upstream.tooWeak' : 'upstream.unavailable')}</p>
<a id="retry" class="button" href="${signInUrl(tenant, visit.flow.id)}">${say('upstream.retry')}</a>
${cancelForm(wording, visit)}
${errorDetails(wording, error)}`;
  const reply = page(wording, 'upstream.title', content, { status: error.status, leadsToClient: true });
  return { ...reply, headers: { ...reply.headers, ...error.headers }, error };
}
