import { verifyClientJwt } from '../clients/client-jwt.ts';
import { mustSignRequests, profileOf } from '../clients/profile-rules.ts';
import { OAuthError, type Refuse } from '../input/errors.ts';
import { clockTolerance } from '../input/jwt.ts';
import type { Parameters } from '../input/parameters.ts';
import {
  plainParameters,
  type RequestParameters,
  refuseRequestObject as refuse,
  signedParameters,
} from '../input/request-parameters.ts';
import type { EncryptionKeys } from '../keys/server-keys.ts';
import type { Client } from '../state/client-records.ts';
import type { Server } from '../state/server.ts';
import { decryptRequestObject } from './request-decryption.ts';

/** The request object's parameters where there is one, and else the plain ones, if the client may send those. */
export async function acceptedParameters(
  server: Server,
  keys: EncryptionKeys,
  client: Client,
  jwt: string | undefined,
  plain: Parameters,
): Promise<RequestParameters> {
  if (jwt !== undefined) return verifyRequestObject(server, client, await decryptRequestObject(keys, client, jwt));
  if (mustSignRequests(client.metadata)) {
    throw new OAuthError('invalid_request', 'A signed request object is required; send it in the request parameter');
  }
  return plainParameters(plain);
}

export async function verifyRequestObject(
  server: Server,
  client: Client,
  jws: string,
  refuseSigner?: Refuse,
): Promise<RequestParameters> {
  const { claims, signer } = await verifyClientJwt(server, client, jws, {
    type: 'oauth-authz-req+jwt',
    alg: client.metadata.request_object_signing_alg,
    // FAPI Advanced 5.2.2-15 and FAPI 2 Message Signing 5.3.1-2
    audiences: [server.tenant.issuer],
    refuse,
    refuseSigner,
  });
  const { claims: needed, lifetime } = profileOf(client.metadata).requestObject;
  const limit = `must have an exp at most ${lifetime / 60} minutes`;
  if (needed.includes('nbf')) {
    // FAPI Advanced 5.2.2-13 and -17. Since exp lies ahead, this bounds the age of nbf too.
    if (claims.nbf === undefined) throw refuse('must have an nbf claim');
    if (claims.exp - claims.nbf > lifetime) throw refuse(`${limit} after its nbf`);
  } else if (claims.exp - server.now() > lifetime + clockTolerance) throw refuse(`${limit} ahead`);
  // RFC 9101 6.3 and RFC 9126 3
  if ((needed.includes('client_id') || 'client_id' in claims) && claims.client_id !== client.ref.id) {
    throw refuse('must have a client_id claim that names the client');
  }
  // RFC 9101 4
  if ('request' in claims || 'request_uri' in claims) throw refuse('must not have a request or request_uri claim');
  return signedParameters(claims, signer);
}
