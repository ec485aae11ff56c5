import type { Reply } from '../http/reply.ts';
import type { AuthorizationResponse } from '../protocol/authorization/response.ts';
import { html } from './html.ts';
import { page } from './page.ts';
import { quoted, type Wording } from './wording.ts';

const script = html`document.forms[0].submit();`;

/** Form Post Response Mode 2 and JARM 4.3.3. The button serves where scripts are off. */
export function formPostPage(wording: Wording, { redirect_uri, parameters }: AuthorizationResponse): Reply {
  const fields = [...parameters].map(([name, value]) => html`<input type="hidden" name="${name}" value="${value}">`);
  const content = html`<form method="post" action="${redirect_uri}">
${fields}
<p>${wording.say('return.text', { host: quoted(new URL(redirect_uri).host) })}</p>
<button id="continue" type="submit">${wording.say('return.submit')}</button>
</form>`;
  return page(wording, 'return.title', content, { script, leadsToClient: true });
}
