// JSON or a signed JWT: RFC 9701 4 and 5.

import { OAuthError } from '../protocol/input/errors.ts';
import type { SigningKeys } from '../protocol/keys/server-keys.ts';
import { introspectionType } from '../protocol/tokens/introspection.ts';
import { preferencesIn } from './preferences.ts';
import { jsonError, type Reply } from './reply.ts';
import type { HttpRequest } from './request.ts';

const signedType = `application/${introspectionType}`;
const plainType = 'application/json';

/** Those of the two types that the caller names, best first. */
function namedTypes({ event }: HttpRequest): string[] {
  return preferencesIn(event.headers.accept).filter((type) => type === signedType || type === plainType);
}

/** The keys, where the answer is to be signed. A caller that will take only a signed one never gets a plain one. */
export function signerFor(request: HttpRequest, keys: SigningKeys | undefined): SigningKeys | undefined {
  const named = namedTypes(request);
  if (!keys && named.includes(signedType) && !named.includes(plainType)) {
    throw new OAuthError('invalid_request', `This server does not sign introspection responses; accept ${plainType}`, {
      status: 406,
    });
  }
  return named[0] === signedType ? keys : undefined;
}

export function signedReply(jwt: string): Reply {
  return { statusCode: 200, headers: { 'content-type': signedType }, body: jwt };
}

/** RFC 9701 5 has 400 for a caller that does not authenticate, where RFC 7662 2.3 has 401. */
export function introspectionError(error: OAuthError, request: HttpRequest): Reply {
  const isUnauthenticated = error.status === 401 && !error.headers['www-authenticate'];
  return {
    ...jsonError(error),
    ...(isUnauthenticated && namedTypes(request)[0] === signedType && { statusCode: 400 }),
  };
}
