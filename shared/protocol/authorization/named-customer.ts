import { signingAlgorithms } from '../../tenant/profiles.ts';
import { sectorOf } from '../clients/sector.ts';
import { OAuthError } from '../input/errors.ts';
import { checkHeader, decodeUnverified, hasType, isFor } from '../input/jwt.ts';
import { type RequestParameters, textParameter } from '../input/request-parameters.ts';
import type { SigningKeys } from '../keys/server-keys.ts';
import { checkSignature } from '../keys/signature.ts';
import type { Client } from '../state/client-records.ts';
import type { Server } from '../state/server.ts';
import { accessTokenType } from '../tokens/backend-token.ts';
import { type ClaimsRequest, member } from './claims.ts';

/** No customer's id has a space. */
const nobody = 'unknown customer';

function refuse(reason: string): OAuthError {
  return new OAuthError('invalid_request', `id_token_hint ${reason}`);
}

/** The hint may have expired: it stands for an earlier sign-in. */
async function hintedSubject(keys: SigningKeys, client: Client, hint: string): Promise<unknown> {
  const { header, claims } = decodeUnverified(hint, refuse);
  checkHeader(header, signingAlgorithms, refuse);
  const isOurs = (await checkSignature(hint, { keys: await keys.publicKeys() })) === 'valid';
  // A JARM response has our signature and this audience too, but no sub. A backend's URL could be a client's id.
  if (!isOurs || hasType(header, [accessTokenType]) || !isFor(claims, [client.ref.id]) || claims.sub === undefined) {
    throw refuse('must be an ID token that this server signed for this client, with a key that it still publishes');
  }
  return claims.sub;
}

/** OpenID Connect Core 3.1.2.2: the bank's id for the only customer whom the client will accept, if it names one. */
export async function requestedSubject(
  server: Server,
  keys: SigningKeys,
  client: Client,
  parameters: RequestParameters,
  claims: ClaimsRequest,
): Promise<string | undefined> {
  const hint = textParameter(parameters, 'id_token_hint', 8192);
  const hinted = hint === undefined ? undefined : await hintedSubject(keys, client, hint);
  const subject = member(claims.id_token, 'sub').value ?? hinted;
  if ((subject !== undefined && typeof subject !== 'string') || (hint !== undefined && subject !== hinted)) {
    throw new OAuthError('invalid_request', 'The sub in claims and in id_token_hint must be one and the same string');
  }
  const sector = sectorOf(client.metadata);
  if (subject === undefined || sector === undefined) return subject;
  // Never as it was sent, or the client could try out guesses at the bank's id for a customer.
  return (await server.pseudonyms.subjectOf({ sector, sub: subject })) ?? nobody;
}
