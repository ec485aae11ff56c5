import type { JWK } from 'jose';
import { type ClientAlgorithm, secretAlgorithm } from '../../tenant/profiles.ts';
import type { Refuse } from '../input/errors.ts';
import type { JsonObject } from '../input/json.ts';
import { checkHeader, checkTimes, decodeUnverified, hasType, isFor } from '../input/jwt.ts';
import { leftOutSigner } from '../keys/left-out.ts';
import { signerOf, tooManyKeys, verifiesWith } from '../keys/signature.ts';
import type { Client } from '../state/client-records.ts';
import type { Server } from '../state/server.ts';
import { usableKeys } from './blocklist.ts';
import { searchClientKeys } from './client-keys.ts';
import { profileOf } from './profile-rules.ts';

export interface Expectations {
  /** The `typ` that marks this kind of JWT. It may also be absent, or say no more than `JWT` or `JOSE`. */
  readonly type: string;
  /** The one algorithm that the client registered for it, if any. */
  readonly alg: ClientAlgorithm | typeof secretAlgorithm | undefined;
  /** Where given, the JWT is signed with the client's secret, and not with one of its keys. */
  readonly secret?: () => Promise<string>;
  /** `aud` must hold one of these. The first is the one that we recommend. */
  readonly audiences: readonly string[];
  readonly refuse: Refuse;
  /** For a JWT that is not shown to be the client's, where that is another error. */
  readonly refuseSigner?: Refuse;
}

export type VerifiedClaims = JsonObject & { readonly exp: number; readonly nbf?: number };

/** The checks that request objects and client assertions share. */
export async function verifyClientJwt(
  server: Server,
  client: Client,
  jwt: string,
  { type, alg, secret, audiences, refuse, refuseSigner = refuse }: Expectations,
): Promise<{ claims: VerifiedClaims; signer: JWK | undefined }> {
  const { header, claims } = decodeUnverified(jwt, refuse);
  const only = secret ? secretAlgorithm : alg;
  checkHeader(header, only ? [only] : profileOf(client.metadata).algorithms, refuseSigner);
  // RFC 8725 3.11. JOSE is any JWS in compact form (RFC 7515 4.1.9).
  if (!hasType({ typ: header.typ ?? '' }, ['', 'jwt', 'jose', type])) {
    throw refuse(`has the wrong typ; use ${type}, or leave it out`);
  }
  if (secret) await verifyMac(jwt, await secret(), refuseSigner);
  const signer = secret ? undefined : await verifySignature(server, client, jwt, header, refuseSigner);

  if (claims.iss !== client.ref.id) throw refuse('must have the client_id as its iss');
  if (!isFor(claims, audiences)) throw refuse(`must have ${audiences[0]} as its aud`);
  return { claims: { ...claims, ...checkTimes(claims, server.now(), refuse) }, signer };
}

/** OpenID Connect Core 10.1 */
async function verifyMac(jwt: string, secret: string, refuse: Refuse): Promise<void> {
  if (!(await verifiesWith(jwt, Buffer.from(secret)))) throw refuse("is not signed with the client's secret");
}

async function verifySignature(
  server: Server,
  client: Client,
  jwt: string,
  header: JsonObject,
  refuse: Refuse,
): Promise<JWK> {
  let problem = '';
  const signer = await searchClientKeys(server, client, async (keySet) => {
    const usable = usableKeys(server, client.metadata, keySet);
    const outcome = await signerOf(jwt, header, usable);
    if (typeof outcome === 'object') return outcome;
    const stopped = usable.length < keySet.keys.length ? ', less those that are blocked or revoked' : '';
    const notes = stopped + leftOutSigner(keySet, header.kid);
    const isNamed = header.kid !== undefined && usable.some(({ kid }) => kid === header.kid);
    const misfit = isNamed ? `; the kty, use, key_ops or alg of the key with that kid rules out ${header.alg}` : '';
    problem = {
      invalid: `has a signature that the client's keys do not verify${notes}`,
      'no-key': `has a kid and alg that fit no key in the client's key set${notes}${misfit}`,
      'too-many': tooManyKeys,
    }[outcome];
    return undefined;
  });
  if (!signer) throw refuse(problem);
  return signer;
}
