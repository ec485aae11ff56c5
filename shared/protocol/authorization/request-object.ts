import { profiles } from '../../profiles.ts';
import { verifyClientJwt } from '../clients/client-jwt.ts';
import { OAuthError } from '../errors.ts';
import type { JsonObject } from '../parameters.ts';
import type { Client } from '../records.ts';
import type { Server } from '../server.ts';

declare const verified: unique symbol;

/** The parameters that the client signed. Nothing sent beside them is used (FAPI Advanced 5.2.2-10). */
export type RequestObject = JsonObject & { readonly [verified]: true };

function refuse(reason: string): OAuthError {
  return new OAuthError('invalid_request_object', `The request object ${reason}`);
}

export async function verifyRequestObject(
  server: Server,
  client: Client,
  jwt: string | undefined,
): Promise<RequestObject> {
  // FAPI Advanced 5.2.2-1
  if (jwt === undefined) {
    throw new OAuthError('invalid_request', 'A signed request object is required; send it in the request parameter');
  }
  const claims = await verifyClientJwt(client, jwt, {
    type: 'oauth-authz-req+jwt',
    alg: client.metadata.request_object_signing_alg,
    // FAPI Advanced 5.2.2-15
    audiences: [server.tenant.issuer],
    now: server.now(),
    refuse,
  });
  // FAPI Advanced 5.2.2-13 and -17. Since exp lies ahead, this bounds the age of nbf too.
  const lifetime = profiles[client.metadata.fapi_profile].requestObjectLifetime;
  if (claims.nbf === undefined) throw refuse('must have an nbf claim');
  if (claims.exp - claims.nbf > lifetime)
    throw refuse(`must have an exp at most ${lifetime / 60} minutes after its nbf`);
  // RFC 9101 6.3 and RFC 9126 3
  if (claims.client_id !== client.ref.id) throw refuse('must have a client_id claim that names the client');
  // RFC 9101 4
  if ('request' in claims || 'request_uri' in claims) throw refuse('must not have a request or request_uri claim');
  return claims as JsonObject as RequestObject;
}

/** A text parameter. Null and empty count as absent (RFC 6749 3.1). */
export function textParameter(object: RequestObject, name: string, mostBytes = 2048): string | undefined {
  const value = object[name];
  if (value === undefined || value === null || value === '') return undefined;
  // A lone surrogate could not be echoed exactly.
  if (typeof value !== 'string' || /\p{Cs}/u.test(value)) throw refuse(`has a ${name} that is not a string of text`);
  // Measured as JSON, which is how it travels back inside a JWT, in a header of limited size.
  if (Buffer.byteLength(JSON.stringify(value)) - 2 > mostBytes) {
    throw new OAuthError('invalid_request', `${name} must be at most ${mostBytes} bytes`);
  }
  return value;
}

export function requiredParameter(object: RequestObject, name: string): string {
  const value = textParameter(object, name);
  if (value === undefined) throw new OAuthError('invalid_request', `${name} is required, inside the request object`);
  return value;
}
