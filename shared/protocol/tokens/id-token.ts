import { createHash } from 'node:crypto';
import type { Client, NewGrant } from '../records.ts';
import type { Server, SigningKeys } from '../server.ts';

const lifetime = 300;

/** The values that an ID token vouches for, by the claim that holds the hash of each. */
export type Covered = Readonly<Partial<Record<'at_hash' | 'c_hash' | 's_hash', string>>>;

/** OpenID Connect Core 3.3.2.11 and FAPI Advanced 5.1.1. PS256 and ES256 both use SHA-256. */
function leftHalfHash(value: string): string {
  return createHash('sha256').update(value).digest().subarray(0, 16).toString('base64url');
}

/** OpenID Connect Core 2. It holds no personal data, so it can cross the browser (FAPI Advanced 5.2.2.1-6). */
export function signIdToken(
  server: Server,
  keys: SigningKeys,
  client: Client,
  grant: NewGrant,
  covered: Covered,
): Promise<string> {
  const now = server.now();
  const hashes = Object.entries(covered).map(([claim, value]) => [claim, value && leftHalfHash(value)]);
  return keys.signJwt(client.metadata.id_token_signed_response_alg, {
    iss: server.tenant.issuer,
    sub: grant.subject,
    aud: client.ref.id,
    iat: now,
    exp: now + lifetime,
    nonce: grant.code.nonce,
    auth_time: grant.auth_time,
    acr: grant.acr,
    amr: grant.amr,
    ...Object.fromEntries(hashes),
  });
}
