import { createHash } from 'node:crypto';
import type { Reply } from '../http/reply.ts';
import { type Html, html } from './html.ts';

const style = html`
body { margin: 0; background: #f3f5f8; color: #17202c; font: 1rem/1.5 system-ui, sans-serif; }
header { padding: 1rem 1.5rem; background: #12335b; color: #fff; font-weight: 600; }
main { max-width: 28rem; margin: 1.5rem auto; padding: 1.5rem; background: #fff; overflow-wrap: anywhere; }
h1 { margin-top: 0; font-size: 1.4rem; }
label { display: block; margin-top: 1rem; font-weight: 600; }
input { box-sizing: border-box; width: 100%; padding: .6rem; border: 1px solid #687486; font: inherit; }
button { margin: 1rem .5rem 0 0; padding: .6rem 1.4rem; border: 2px solid #12335b; background: #12335b; color: #fff; font: inherit; }
button.secondary { background: #fff; color: #12335b; }
pre { white-space: pre-wrap; }
[role=alert] { padding: .6rem; border-left: 4px solid #a3161a; background: #fcefef; }
`;

function sourceOf(inline: Html): string {
  return `'sha256-${createHash('sha256').update(inline.toString()).digest('base64')}'`;
}

// No form-action: browsers apply it to every redirect after a form, and the client's own redirects are not ours to know.
const policy = ["default-src 'none'", `style-src ${sourceOf(style)}`, "base-uri 'none'", "frame-ancestors 'none'"];

interface PageOptions {
  readonly status?: number;
  /** The one script that the page may run. */
  readonly script?: Html;
}

export function page(
  siteName: string,
  title: string,
  content: Html,
  { status = 200, script }: PageOptions = {},
): Reply {
  const document = html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} – ${siteName}</title>
<style>${style}</style>
</head>
<body>
<header>${siteName}</header>
<main>
<h1>${title}</h1>
${content}
</main>${script && html`<script>${script}</script>`}
</body>
</html>
`;
  return {
    statusCode: status,
    headers: {
      'content-type': 'text/html; charset=utf-8',
      'content-security-policy': [...policy, ...(script ? [`script-src ${sourceOf(script)}`] : [])].join('; '),
      'x-frame-options': 'DENY',
    },
    body: document.toString(),
  };
}
