import type { OAuthError } from '../errors.ts';
import type { Client, ResponseTarget } from '../records.ts';
import type { Server, SigningKeys } from '../server.ts';

/** JARM 4.1 */
const responseLifetime = 300;

export interface AuthorizationResponse {
  /** Where the browser goes: the client's redirect URI, with the answer. */
  readonly location: string;
  /** Set when the answer is a refusal, for the log. */
  readonly error?: OAuthError;
}

export async function authorizationResponse(
  server: Server,
  keys: SigningKeys,
  client: Client,
  { redirect_uri, response_mode, state }: ResponseTarget,
  answer: Readonly<Record<string, string>>,
): Promise<AuthorizationResponse> {
  // RFC 9207 2
  let parameters: Record<string, string> = { ...answer, ...(state && { state }), iss: server.tenant.issuer };
  // FAPI Advanced 5.2.2.2-1
  if (response_mode.endsWith('.jwt')) {
    const claims = { ...parameters, aud: client.ref.id, exp: server.now() + responseLifetime };
    parameters = { response: await keys.signJwt(client.metadata.authorization_signed_response_alg, claims) };
  }
  // RFC 6749 3.1.2: the URI's own query survives, so it is extended and never parsed.
  const separator = response_mode.startsWith('fragment') ? '#' : redirect_uri.includes('?') ? '&' : '?';
  // Scripts that read a fragment tend to leave a plus sign as it is.
  const encoded = new URLSearchParams(parameters).toString().replaceAll('+', '%20');
  return { location: redirect_uri + separator + encoded };
}

export async function errorResponse(
  server: Server,
  keys: SigningKeys,
  client: Client,
  target: ResponseTarget,
  error: OAuthError,
): Promise<AuthorizationResponse> {
  return { ...(await authorizationResponse(server, keys, client, target, error.parameters)), error };
}
