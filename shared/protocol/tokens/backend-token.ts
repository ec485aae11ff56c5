// The JWT that a backend's service gets in place of the client's token: RFC 9068.

import { randomUUID } from 'node:crypto';
import type { JsonObject } from '../input/json.ts';
import { hash } from '../keys/secrets.ts';
import type { SigningKeys } from '../keys/server-keys.ts';
import type { Server } from '../state/server.ts';
import { together } from '../state/together.ts';
import type { ActiveToken } from './active-token.ts';

/** RFC 9068 2.1. It keeps the token from passing for an ID token, and an ID token from passing for it. */
export const accessTokenType = 'at+jwt';

const longestSeconds = 300;
/** A token must last for as long as its service may take. */
const marginSeconds = 30;
const mostKept = 5000;

/** RFC 9068 2.2. It has no `cnf`, since the service sees neither the certificate nor the proof. */
function claimsOf({ client, scopes, grant, authorization_details }: ActiveToken): JsonObject {
  return {
    ...grant?.introspection,
    sub: grant?.subject ?? client.id,
    client_id: client.id,
    scope: scopes.join(' ') || undefined,
    // RFC 9068 2.2.1
    acr: grant?.acr,
    auth_time: grant?.auth_time,
    // RFC 9396 9.1
    authorization_details,
    grant_id: grant?.id,
    consent_id: grant?.consent_id,
  };
}

/**
 * Gives the JWT for a token that has just passed its checks. `presented` is its value. Only the
 * signature is kept from one request to the next, and only while the claims stay the same.
 */
export function backendTokens(
  server: Server,
  keys: SigningKeys,
  audience: string,
): (token: ActiveToken, presented: string) => Promise<string> {
  const { issuer, limits } = server.tenant;
  const limit = limits.backendTokensPerMinute;
  const rule = `At most ${limit} tokens a minute are signed for one client's calls; use an access token until it expires`;
  const kept = new Map<string, { readonly jwt: string; readonly exp: number }>();

  return async (token, presented) => {
    const claims = claimsOf(token);
    const name = hash(JSON.stringify([presented, claims]));
    const iat = server.now();
    const known = kept.get(name);
    if (known && known.exp >= Math.min(iat + marginSeconds, token.expires_at)) return known.jwt;

    // One client's new tokens, on ever more instances, could otherwise use up the account's KMS quota.
    const rate = server.rates(`backend ${token.client.id}`, { limit, rule });
    const exp = Math.min(iat + longestSeconds, token.expires_at);
    const signing = keys.signJwt(
      'PS256',
      { ...claims, iss: issuer, aud: audience, iat, exp, jti: randomUUID() },
      accessTokenType,
    );
    const [jwt] = await together([signing, rate.confirm()]).finally(rate.count);
    kept.delete(name);
    kept.set(name, { jwt, exp });
    if (kept.size > mostKept) kept.delete(kept.keys().next().value as string);
    return jwt;
  };
}
