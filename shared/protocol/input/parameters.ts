import { OAuthError } from './errors.ts';

/** The parameters of a query or a form: each at most once, and none empty. */
export type Parameters = ReadonlyMap<string, string>;

/** RFC 8707 2 lets a client name several. Nothing here reads it: whatever comes to do so will need them all. */
const repeatable = 'resource';

/** RFC 6749 3.1 and 3.2 */
export function parseParameters(encoded: string): Parameters {
  const parameters = new Map<string, string>();
  for (const [name, value] of new URLSearchParams(encoded)) {
    if (parameters.has(name) && name !== repeatable) {
      // Anyone can choose this name, and the error page would show it.
      const subject = /^\w{1,32}$/.test(name) ? `The ${name} parameter` : 'A parameter';
      throw new OAuthError('invalid_request', `${subject} is repeated; send it once`);
    }
    parameters.set(name, value);
  }
  return new Map([...parameters].filter(([, value]) => value !== ''));
}

export function required(parameters: Parameters, name: string): string {
  const value = parameters.get(name);
  if (value === undefined) throw new OAuthError('invalid_request', `The ${name} parameter is required`);
  return value;
}

/** The distinct members of a space-separated list. */
export function spaceSeparated(list: string | undefined): string[] {
  return [...new Set(list?.split(' ').filter(Boolean))];
}

/** RFC 6749 3.1.1: the order of its values means nothing, so a response type is kept with them sorted. */
export function canonicalResponseType(type: string): string {
  return spaceSeparated(type).sort().join(' ');
}

/** OpenID Connect Core 3.1.2.1: it is only a wish, so what is no language tag is ignored. */
export function languageTags(list: string | undefined): string[] {
  return spaceSeparated(list)
    .filter((tag) => /^[a-z]{2,3}(-[a-z0-9]{1,8}){0,4}$/i.test(tag))
    .slice(0, 10);
}
