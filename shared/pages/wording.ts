import type { HttpRequest } from '../http/request.ts';
import { layoutOf, type Value } from '../protocol/details/wording.ts';
import type { AuthorizationDetail } from '../protocol/input/admin-types.ts';
import type { Tenant } from '../tenant/tenant.ts';
import { type Content, type Html, html } from './html.ts';
import { localeFor } from './locale.ts';
import { englishFor, fieldKey, type MessageKey, placeholderPattern } from './messages.ts';

type Values = Readonly<Record<string, Content>>;

/** The tenant's words, in the language of one request. A catalogue is text, like everything else. */
export interface Wording {
  readonly tenant: Tenant;
  readonly locale: string;
  say(key: MessageKey, values?: Values): Html;
  /** Without markup of its own, for a title. */
  sayPlainly(key: MessageKey, values?: Values): Html;
  /** What some scopes, claims and authorization details allow, as a list. */
  access(scopes: readonly string[], claims: readonly string[], details?: readonly AuthorizationDetail[]): Html;
  duration(seconds: number): string;
  time(seconds: number): Html;
}

const units = [
  ['day', 86_400],
  ['hour', 3600],
] as const;

/** Each of the client's values is set apart, so that its direction cannot reorder another. */
function row(label: Html, parts: readonly (string | Value)[]): Html {
  const lines = (value: Value): Content =>
    value.map((text, index) => html`${index > 0 && html`<br>`}<bdi>${text}</bdi>`);
  return html`<dt>${label}</dt><dd>${parts.map((part) => (typeof part === 'string' ? part : lines(part)))}</dd>`;
}

export function wordingFor(tenant: Tenant, request: HttpRequest): Wording {
  const locale = localeFor(tenant, request);
  const { messages, timeZone } = tenant;
  const english = { ...englishFor(tenant), ...messages.en };
  const language = locale.replace(/-.*/, '');
  // A regional catalogue need hold only what differs from that of its language.
  const catalogue = { ...(language === 'en' && english), ...messages[language], ...messages[locale] };
  let timeFormat: Intl.DateTimeFormat | undefined;

  function sayPlainly(key: string, values: Values = {}): Html {
    const parts = (catalogue[key] ?? english[key] ?? key).split(placeholderPattern);
    // A scope's own description may have braces, which are then only text.
    return html`${parts.map((part, index) => (index % 2 === 1 && values[part.slice(1, -1)]) || part)}`;
  }

  /** What is left in English is marked so, for screen readers and for right-to-left pages. */
  function say(key: string, values?: Values): Html {
    return key in catalogue
      ? sayPlainly(key, values)
      : html`<span lang="en" dir="ltr">${sayPlainly(key, values)}</span>`;
  }

  /** A grant can outlast the scope, claim or type that the tenant declared. */
  const describe = (kind: 'scope' | 'claim' | 'detail', name: string): Content =>
    `${kind}.${name}` in english ? say(`${kind}.${name}`) : name;

  function particulars(detail: AuthorizationDetail): Html {
    const { type } = detail;
    const { fields, others } = layoutOf(tenant, detail);
    const rows = [
      ...fields.map(({ label, parts }) => row(say(fieldKey(type, label)), parts)),
      ...others.map(([path, value]) => row(html`<code dir="ltr">${path}</code>`, [value])),
    ];
    return html`${describe('detail', type)}${rows.length > 0 && html`<dl class="particulars">${rows}</dl>`}`;
  }

  return {
    tenant,
    locale,
    say,
    sayPlainly,
    access(scopes, claims, details = []) {
      // Long-term access is told in words of its own.
      const named = scopes.filter((scope) => scope !== 'offline_access').map((scope) => describe('scope', scope));
      const items = [...named, ...claims.map((name) => describe('claim', name)), ...details.map(particulars)];
      return html`<ul class="access">${items.map((words) => html`<li>${words}</li>`)}</ul>`;
    },
    duration(seconds) {
      const [unit, size] = units.find(([, each]) => seconds >= each) ?? ['minute', 60];
      return new Intl.NumberFormat(locale, { style: 'unit', unit, unitDisplay: 'long' }).format(
        Math.ceil(seconds / size),
      );
    },
    time(seconds) {
      const date = new Date(seconds * 1000);
      const day = { day: 'numeric', month: 'short', year: 'numeric' } as const;
      timeFormat ??= new Intl.DateTimeFormat(locale, {
        ...day,
        hour: 'numeric',
        minute: '2-digit',
        timeZone,
        timeZoneName: 'short',
      });
      return html`<time datetime="${date.toISOString()}">${timeFormat.format(date)}</time>`;
    },
  };
}

/** Someone's own text, set apart so that its direction cannot reorder the sentence around it. */
export function quoted(text: string): Html {
  return html`<strong><bdi>${text}</bdi></strong>`;
}
