/** Where a request went. */
export interface Target {
  /** The configured origin of the host that was called. */
  readonly origin: string;
  /** As the gateway gave it. An HTTP API is reported to decode it, though AWS does not document that. */
  readonly path: string;
}

function decoded(path: string): string | undefined {
  try {
    return decodeURIComponent(path);
  } catch {
    return undefined;
  }
}

/** RFC 3986 6.2.2.1 and 6.2.2.2 */
function normalised(path: string): string {
  return path.replace(/%[\da-f]{2}/gi, (escaped) => decoded(escaped)?.match(/^[\w.~-]$/)?.[0] ?? escaped.toUpperCase());
}

/** RFC 9449 4.3-9. `URL` does the rest of the normalising in RFC 3986 6.2.2 and 6.2.3. */
export function namesTarget(htu: unknown, { origin, path }: Target): boolean {
  // It would also repair spaces, backslashes and missing slashes, which no URI has.
  if (typeof htu !== 'string' || !/^https:\/\/(?!\/)[^\s\\\p{Cc}]+$/iu.test(htu) || !URL.canParse(htu)) return false;
  const url = new URL(htu);
  const isSamePath = normalised(url.pathname) === normalised(path) || decoded(url.pathname) === path;
  return url.origin === origin && url.username === '' && url.password === '' && isSamePath;
}
