import { preferencesIn } from '../http/preferences.ts';
import type { HttpRequest } from '../http/request.ts';
import { languageTags } from '../protocol/input/parameters.ts';
import { offeredLocales, type TenantPolicy } from '../tenant/tenant.ts';

/** RFC 4647 3.4, and then any catalogue of the same language, which serves a reader better than a foreign one. */
function closest(offered: readonly string[], wanted: string): string | undefined {
  const subtags = wanted.toLowerCase().split('-');
  const shortened = subtags.map((_, dropped) => subtags.slice(0, subtags.length - dropped).join('-'));
  const [exact] = shortened.flatMap((tag) => offered.filter((each) => each.toLowerCase() === tag));
  return exact ?? offered.find((each) => each.startsWith(`${subtags[0]}-`));
}

/** By `ui_locales`, then by the browser's languages, then the tenant's default. */
export function localeFor(tenant: TenantPolicy, { locales, event }: HttpRequest): string {
  const inQuery = new URLSearchParams(event.rawQueryString).get('ui_locales') ?? '';
  const inBrowser = preferencesIn(event.headers['accept-language']).join(' ');
  const offered = offeredLocales(tenant);
  const wanted = [...locales, ...languageTags(inQuery), ...languageTags(inBrowser)];
  return wanted.flatMap((tag) => closest(offered, tag) ?? [])[0] ?? tenant.defaultLocale;
}

const rightToLeftScripts = ['Arab', 'Hebr', 'Thaa', 'Nkoo', 'Syrc', 'Adlm'];

export function directionOf(locale: string): 'ltr' | 'rtl' {
  return rightToLeftScripts.includes(new Intl.Locale(locale).maximize().script ?? '') ? 'rtl' : 'ltr';
}
