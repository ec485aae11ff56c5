import type { Reply } from '../../../shared/http/reply.ts';
import { htmlReply } from '../../../shared/pages/document.ts';
import { type Html, html } from '../../../shared/pages/html.ts';
import { styleFor } from '../../../shared/pages/style.ts';
import type { Message } from './trace.ts';

// Not the bank's colour, so that it is plain whose page this is.
const style = html`${styleFor('#5b2a86')}
header div, .columns { max-width: 76rem; margin-inline: auto; }
.columns { display: grid; grid-template-columns: minmax(0, 32rem) minmax(0, 1fr); gap: 2rem; align-items: start; padding: 2rem; }
main { max-width: none; margin: 0; }
h2 { margin: 1.75rem 0 .5rem; }
aside h2 { margin-top: 0; }
h3 { margin: .5rem 0 0; color: var(--quiet); font-size: .8125rem; }
fieldset { min-width: 0; margin: 0 0 .75rem; padding: 0; border: 0; }
legend { padding: 0; font-weight: 700; }
fieldset label { display: flex; gap: .625rem; margin: 0; padding: .3rem 0; font-weight: 400; }
fieldset input { flex: none; width: 1.25rem; height: 1.5rem; min-height: 0; margin: 0; accent-color: var(--brand); }
table { width: 100%; margin-bottom: 1rem; border-collapse: collapse; }
th, td { padding: .5rem .75rem .5rem 0; border-bottom: 1px solid var(--line); text-align: start; }
th { overflow-wrap: normal; font-size: .875rem; }
th.amount { white-space: normal; }
.amount { padding-inline-end: 0; text-align: end; font-variant-numeric: tabular-nums; white-space: nowrap; }
ol { margin: 0; padding: 0; list-style: none; }
details { margin-bottom: .5rem; padding: .5rem 1rem; border: 1px solid var(--line); border-radius: .5rem; background: #fff; }
summary { padding-block: .25rem; font-weight: 600; cursor: pointer; }
pre { margin: 0 0 .5rem; font-size: .8125rem; white-space: pre-wrap; }
@media (max-width: 56rem) { .columns { display: block; } aside { margin-top: 2rem; } }
@media (max-width: 34rem) { .columns { padding: 0; } aside { margin: 0; padding: 0 1.25rem 2rem; } }
`;

/** Keeps the one-time codes current, where scripts run. */
const script = html`const cells = document.querySelectorAll('[data-code]');
if (cells.length > 0) setInterval(async () => {
  const codes = await fetch('/codes.json').then((response) => response.json(), () => []);
  codes.forEach((code, index) => { if (cells[index].textContent !== code) cells[index].textContent = code; });
}, 2000);`;

function messageItem({ title, parts }: Message, index: number, all: readonly Message[]): Html {
  const shown = Object.entries(parts).filter(([, value]) => value !== undefined);
  return html`<li><details ${index === all.length - 1 && html`open`}><summary>${index + 1}. ${title}</summary>
${shown.map(([name, value]) => html`<h3>${name}</h3><pre>${typeof value === 'string' ? value : JSON.stringify(value, null, 2)}</pre>`)}
</details></li>`;
}

/** A page of the demo client, with the protocol's messages beside it where they are given. */
export function demoPage(title: string, content: Html, messages?: readonly Message[], status?: number): Reply {
  const aside =
    messages &&
    html`<aside aria-labelledby="messages"><h2 id="messages">Protocol messages</h2>
${messages.length > 0 ? html`<ol>${messages.map(messageItem)}</ol>` : html`<p class="quiet">Each message between this app and the bank will appear here, decoded.</p>`}
</aside>`;
  return htmlReply({
    locale: 'en',
    title: html`${title} – Demo Budget App`,
    style,
    script,
    status,
    policy: ["connect-src 'self'"],
    body: html`<header><div>Demo Budget App</div></header>
<div class="columns"><main><h1>${title}</h1>
${content}
</main>${aside}</div>`,
  });
}
