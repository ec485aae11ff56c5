/** What the name of each of the server's cookies starts with. */
export const cookiePrefix = '__Host-fapi-';

/** Of a `name=value`, as it stands in `Cookie` or `Set-Cookie`. A browser sends the value of a nameless one bare. */
export function isOwnCookie(cookie: string): boolean {
  return cookie
    .replace(/^[\s=]+/, '')
    .toLowerCase()
    .startsWith(cookiePrefix.toLowerCase());
}
