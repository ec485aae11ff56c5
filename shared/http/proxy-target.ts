// The path and query that a backend's service is asked for.

import { liesInside, type MountedBackend, restVariable } from '../deployment/backends.ts';
import { decoded } from '../protocol/dpop/target.ts';
import { OAuthError, percentEncoded } from '../protocol/input/errors.ts';
import type { HttpRequest } from './request.ts';

/** More layers of escapes than any service would take off. */
const mostLayers = 4;

/** Escapes what no request line may hold, and leaves the rest as it is. */
function escaped(text: string): string {
  return text.replace(/[^\x21-\x7e]+|#/gu, percentEncoded);
}

/**
 * What follows the mount, with its escapes. An HTTP API is reported to decode `rawPath`, and to cut it at a decoded
 * `?`. Where it does not fit the route's variable, that has happened, and the variable is escaped afresh.
 */
function restOf({ event, isBalanced }: HttpRequest, mount: string): string {
  const segments = event.rawPath.split('/').slice(mount.split('/').length);
  const sent = segments.map((segment) => `/${segment}`).join('');
  const variable = event.pathParameters?.[restVariable] ?? '';
  // A load balancer's path is as it was sent. So is one that differs from the variable by slashes alone.
  const slashless = (text = ''): string => text.replaceAll('/', '');
  if (isBalanced || slashless(decoded(sent)) === slashless(variable)) return escaped(sent).replaceAll('?', '%3F');
  return `/${escaped(variable.replace(/[%?]/g, encodeURIComponent))}`;
}

function refuse(reason: string): OAuthError {
  return new OAuthError('invalid_request', `The path ${reason}`);
}

/** With every layer of escapes taken off, as a chain of proxies might. */
function unescaped(path: string): string {
  let text = path;
  for (let layer = 0; layer < mostLayers; layer++) {
    const next = text
      .replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString())
      .normalize('NFKC');
    if (next === text) return text;
    text = next;
  }
  throw refuse('has too many layers of escapes');
}

/** Refuses a path that some service would read as leading out of the mount, or into another backend's. */
function checkRest(rest: string, { path, inner }: MountedBackend): void {
  if (decoded(rest) === undefined) throw refuse('must have only escapes of UTF-8');
  const text = unescaped(rest);
  if (/\p{Cc}/u.test(text)) throw refuse('must not hold a control character');
  // Tomcat drops what follows a semicolon, and Windows takes a backslash for a slash and drops final dots and spaces.
  const segments = text.split(/[/\\]/).map((segment) => segment.replace(/[;?#].*/s, '').trim());
  if (segments.some((segment) => /^\.[. ]*$/.test(segment)))
    throw refuse('must not have a segment of dots, such as ..');
  // Tomcat drops a parameter before it decodes, and so with any escaped slash in it. Others would split there.
  if (inner.length > 0 && rest.split('/').some((segment) => /^[^;]*;.*[/\\]/s.test(unescaped(segment)))) {
    throw refuse('must not have an escaped slash or a backslash after a semicolon, within one segment');
  }
  const names = segments.filter(Boolean).map((segment) => segment.replace(/(?<![. ])[. ]+$/, ''));
  const taken = inner.find((other) => liesInside(`${path}/${names.join('/')}/`.toUpperCase(), other));
  if (taken) {
    throw new OAuthError(
      'not_found',
      `The path could be read as one under ${taken}; spell it exactly so, with a method that it takes`,
    );
  }
}

export function serviceTarget(request: HttpRequest, backend: MountedBackend): string {
  const rest = restOf(request, backend.path);
  checkRest(rest, backend);
  const base = new URL(backend.url).pathname.replace(/\/$/, '') || backend.path;
  const query = request.event.rawQueryString;
  return base + rest + (query && `?${escaped(query)}`);
}
