import type { Fetch } from '../tls-fetch.ts';

export interface Page {
  readonly url: string;
  readonly status: number;
  readonly headers: Headers;
  readonly html: string;
  /** Where a redirect that was not followed leads. */
  readonly location: string | undefined;
}

function attribute(tag: string, name: string): string {
  const value = new RegExp(` ${name}="([^"]*)"`).exec(tag)?.[1] ?? '';
  return value.replace(/&#(\d+);/g, (_, code: string) => String.fromCharCode(Number(code)));
}

/** What pressing a button on one of our own pages would send. */
export function formOf(page: Page, buttonId: string): { action: string; fields: Record<string, string> } {
  const id = ` id="${buttonId}"`;
  const form = page.html.match(/<form .*?<\/form>/gs)?.find((each) => each.includes(id));
  if (!form) throw new Error(`The page at ${page.url} (status ${page.status}) has no ${buttonId} button`);
  const controls = form
    .match(/<(input|button) [^>]*>/g)
    ?.filter((tag) => attribute(tag, 'name') && (tag.includes('type="hidden"') || tag.includes(id)));
  const fields = controls?.map((tag) => [attribute(tag, 'name'), attribute(tag, 'value')]) ?? [];
  return { action: attribute(form, 'action'), fields: Object.fromEntries(fields) };
}

/** Plays the customer's browser at one issuer: it keeps cookies, fills in forms, and runs no scripts. */
export class Browser {
  readonly cookies = new Map<string, string>();
  readonly #fetch: Fetch;

  constructor(fetch: Fetch) {
    this.#fetch = fetch;
  }

  /** One request, a POST where there is a form. */
  async request(url: string, form?: Readonly<Record<string, string>>): Promise<Page> {
    const response = await this.#fetch(url, {
      headers: { cookie: [...this.cookies].map(([name, value]) => `${name}=${value}`).join('; ') },
      ...(form && { method: 'POST', body: new URLSearchParams(form) }),
    });
    const { status, headers } = response;
    const location = headers.get('location') ?? undefined;
    for (const cookie of headers.getSetCookie()) {
      const [name = '', value] = cookie.split(/[=;]/);
      if (value) this.cookies.set(name, value);
      else this.cookies.delete(name);
    }
    return {
      url,
      status,
      headers,
      html: await response.text(),
      location: location?.startsWith('/') ? new URL(location, url).href : location,
    };
  }

  /** Follows redirects until a page appears or one leaves the issuer. */
  async open(url: string, form?: Readonly<Record<string, string>>): Promise<Page> {
    const page = await this.request(url, form);
    return page.location?.startsWith(`${new URL(url).origin}/`) ? this.open(page.location) : page;
  }

  press(page: Page, buttonId: string, typed: Readonly<Record<string, string>> = {}): Promise<Page> {
    const { action, fields } = formOf(page, buttonId);
    return this.open(new URL(action, page.url).href, { ...fields, ...typed });
  }
}
