// Tokens in the Authorization header: RFC 6750, and RFC 9449 7.1.

import type { Alert } from './errors.ts';
import { OAuthError } from './errors.ts';

export interface Scheme {
  readonly name: 'Bearer' | 'DPoP';
  /** What each of its challenges says. */
  readonly attributes?: Readonly<Record<string, string>>;
}

export const bearer: Scheme = { name: 'Bearer' };

type TokenError = 'invalid_request' | 'invalid_token' | 'invalid_dpop_proof' | 'insufficient_scope';

interface Particulars {
  readonly scopes?: readonly string[];
  readonly alert?: Alert;
}

function challenge({ name, attributes }: Scheme, more: Readonly<Record<string, string>>): string {
  return `${name} ${Object.entries({ ...more, ...attributes })
    .map(([key, value]) => `${key}="${value}"`)
    .join(', ')}`;
}

/** RFC 6750 3. The challenge is in the scheme that the caller used (RFC 9449 7.2). */
export function refuseToken(
  scheme: Scheme,
  code: TokenError,
  description: string,
  { scopes, alert }: Particulars = {},
): OAuthError {
  const attributes = { ...new OAuthError(code, description).parameters, ...(scopes && { scope: scopes.join(' ') }) };
  return new OAuthError(code, description, {
    status: code === 'invalid_dpop_proof' ? 401 : undefined,
    headers: { 'www-authenticate': challenge(scheme, attributes) },
    alert,
  });
}

export function refuseBearer(code: TokenError, description: string): OAuthError {
  return refuseToken(bearer, code, description);
}

/** `wanted` says what to send, for a request that has no token in any of the schemes. */
export function tokenIn(
  authorization: string | undefined,
  schemes: readonly Scheme[],
  realm: string,
  wanted: string,
): { scheme: Scheme; value: string } {
  const scheme = schemes.find(({ name }) => name.toLowerCase() === authorization?.split(' ')[0]?.toLowerCase());
  if (!scheme) {
    const names = schemes.map(({ name }) => name).join(' or ');
    // RFC 6750 3.1: the challenge to a request without a token names no error.
    throw new OAuthError('invalid_token', `Send ${wanted} in the Authorization header, with the ${names} scheme`, {
      headers: { 'www-authenticate': schemes.map((each) => challenge(each, { realm })).join(', ') },
    });
  }
  // FAPI Baseline 6.2.1-2 and FAPI 2 5.3.4-1
  const value = /^\w+ +([\w.~+/-]+=*)$/.exec(authorization ?? '')?.[1];
  if (!value) throw refuseToken(scheme, 'invalid_request', 'Send one Authorization header, with exactly one token');
  return { scheme, value };
}

export function bearerToken(authorization: string | undefined, realm: string, wanted: string): string {
  return tokenIn(authorization, [bearer], realm, wanted).value;
}
