import { createHash } from 'node:crypto';
import type { Reply } from '../http/reply.ts';
import { type Html, html } from './html.ts';
import { directionOf } from './locale.ts';

export interface HtmlDocument {
  readonly locale: string;
  readonly title: Html;
  readonly style: Html;
  readonly body: Html;
  readonly status?: number;
  /** The one script that it may run. */
  readonly script?: Html;
  /** Directives to add to its Content-Security-Policy. */
  readonly policy?: readonly string[];
}

function sourceOf(inline: Html): string {
  return `'sha256-${createHash('sha256').update(inline.toString()).digest('base64')}'`;
}

/** A page that loads nothing, runs nothing but its own script, and is never framed. */
export function htmlReply({ locale, title, style, body, status = 200, script, policy = [] }: HtmlDocument): Reply {
  const directives = [
    "default-src 'none'",
    `style-src ${sourceOf(style)}`,
    'img-src data:',
    "base-uri 'none'",
    "frame-ancestors 'none'",
    ...policy,
    ...(script ? [`script-src ${sourceOf(script)}`] : []),
  ];
  const document = html`<!doctype html>
<html lang="${locale}" dir="${directionOf(locale)}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="data:,">
<style>${style}</style>
</head>
<body>
${body}${script && html`<script>${script}</script>`}
</body>
</html>
`;
  return {
    statusCode: status,
    headers: {
      'content-type': 'text/html; charset=utf-8',
      'content-language': locale,
      'content-security-policy': directives.join('; '),
      'x-frame-options': 'DENY',
    },
    body: document.toString(),
  };
}
