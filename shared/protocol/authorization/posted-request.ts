import { withEnabledClient } from '../clients/lookup.ts';
import { rateOf } from '../clients/rates.ts';
import { OAuthError } from '../input/errors.ts';
import { decodeUnverified } from '../input/jwt.ts';
import { refuseRequestObject } from '../input/request-parameters.ts';
import type { SigningKeys } from '../keys/server-keys.ts';
import type { Note } from '../state/audit.ts';
import type { Server } from '../state/server.ts';
import { verifyRequestObject } from './request-object.ts';
import { responseTarget } from './response-target.ts';
import { storeRequest } from './stored-request.ts';
import { validateRequest } from './validation.ts';

/** FAPI Read and Write 7.4.1 */
function refuseSigner(reason: string): OAuthError {
  return new OAuthError('invalid_client', `The request object ${reason}`);
}

/** The request object endpoint of FAPI Read and Write 7, where the signature is the client's authentication. */
export async function postRequestObject(
  server: Server,
  keys: SigningKeys,
  jws: string,
  note: Note,
): Promise<{ iss: string; aud: string; request_uri: string; exp: number }> {
  const { iss } = decodeUnverified(jws, refuseRequestObject).claims;
  if (typeof iss !== 'string') throw refuseRequestObject('must have the client_id as its iss');
  const [client, parameters] = await withEnabledClient(server, iss, async (found) => {
    if (!found) throw refuseSigner('has an iss that names an unknown or disabled client');
    note({ client_id: found.ref.id });
    return [found, await verifyRequestObject(server, found, jws, refuseSigner)] as const;
  });
  // Without the signature, which has more than one valid form.
  const signed = jws.split('.').slice(0, 2);
  const expiry = Math.ceil(Number(parameters.values.exp));
  const own = rateOf(server, client, 'request-object');
  const isNew = await server.oneTime('posted', signed, expiry).spend();
  // Replays have a count of their own, since whoever has seen a request object can send it again.
  const rate = isNew ? own : rateOf(server, client, 'request-object', 'replayed');
  await rate?.confirm();
  rate?.count();
  const target = responseTarget(client, parameters);
  const request = await validateRequest(server, keys, { client, parameters, target, delivery: 'posted' });
  const { request_uri, expires_at } = await storeRequest(server, request);
  // FAPI Read and Write 7.3
  return { iss: server.tenant.issuer, aud: client.ref.id, request_uri, exp: expires_at };
}
