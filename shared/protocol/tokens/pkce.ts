import { OAuthError } from '../input/errors.ts';
import { matchesHash } from '../keys/secrets.ts';

/** RFC 7636 4.3, with S256 alone (FAPI Advanced 5.2.2-18). */
export function parseCodeChallenge(
  challenge: string | undefined,
  method: string | undefined,
  isRequired: boolean,
): string | undefined {
  if (challenge === undefined) {
    if (!isRequired && method === undefined) return undefined;
    throw new OAuthError('invalid_request', 'code_challenge is required; use PKCE with code_challenge_method S256');
  }
  if (method !== 'S256') throw new OAuthError('invalid_request', 'code_challenge_method must be S256');
  if (!/^[\w-]{43}$/.test(challenge)) {
    throw new OAuthError('invalid_request', 'code_challenge must be 43 characters of base64url, without padding');
  }
  return challenge;
}

/** RFC 7636 4.6 */
export function checkCodeVerifier(verifier: string | undefined, challenge: string | undefined): void {
  if (challenge === undefined) {
    if (verifier === undefined) return;
    // RFC 9700 4.8.2: someone may have swapped in a code that was issued without a challenge.
    throw new OAuthError(
      'invalid_grant',
      'code_verifier was sent, but the authorization request had no code_challenge',
    );
  }
  if (verifier === undefined) throw new OAuthError('invalid_grant', 'code_verifier is required for this code');
  if (!/^[\w.~-]{43,128}$/.test(verifier)) {
    throw new OAuthError('invalid_grant', 'code_verifier must be 43 to 128 characters from A-Z, a-z, 0-9 and -._~');
  }
  if (!matchesHash(verifier, challenge)) {
    throw new OAuthError('invalid_grant', 'code_verifier does not match the code_challenge');
  }
}
