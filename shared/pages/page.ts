import type { Reply } from '../http/reply.ts';
import { type HtmlDocument, htmlReply } from './document.ts';
import { type Html, html } from './html.ts';
import type { MessageKey } from './messages.ts';
import { styleFor } from './style.ts';
import type { Wording } from './wording.ts';

interface PageOptions extends Pick<HtmlDocument, 'status' | 'script'> {
  /**
   * Whether a form can end at the client. Then there is no form-action: browsers apply it to every redirect after a
   * form, and the client's own redirects are not ours to know.
   */
  readonly leadsToClient?: boolean;
}

/** A page in the tenant's name, logo and colour. */
export function page(
  { tenant, locale, say, sayPlainly }: Wording,
  title: MessageKey,
  content: Html,
  { leadsToClient, ...options }: PageOptions = {},
): Reply {
  const { name: bank, branding } = tenant;
  return htmlReply({
    ...options,
    locale,
    title: sayPlainly('page.title', { title: sayPlainly(title), bank }),
    style: styleFor(branding.color),
    policy: leadsToClient ? [] : ["form-action 'self'"],
    body: html`<header><div>${branding.logo && html`<img src="${branding.logo}" alt="">`}${bank}</div></header>
<main>
<h1>${say(title)}</h1>
${content}
</main>
<footer>${say('page.footer', { bank })}</footer>`,
  });
}
