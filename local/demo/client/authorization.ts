// An example for third parties, part 2 of 3: sending the customer to the bank, and checking what comes back.

import { isDeepStrictEqual } from 'node:util';
import * as oidc from 'openid-client';
import type { Connection } from './connection.ts';

export interface Wanted {
  /** With `openid`. */
  readonly scope: string;
  /** For write access: the bank's `acr` for level of assurance 3. */
  readonly strongAcr?: string;
  /** Such as one payment (RFC 9396). */
  readonly details?: readonly object[];
}

/**
 * Keep this in the customer's session, and take it out when the customer returns. That ties `state` to one browser and
 * one use, which is what stops CSRF (FAPI Baseline 5.2.3-6; JARM 4.4).
 */
export interface Pending extends Wanted {
  readonly redirectUri: string;
  readonly state: string;
  readonly nonce: string;
  readonly codeVerifier: string;
}

export type Tokens = oidc.TokenEndpointResponse & oidc.TokenEndpointResponseHelpers;

async function parametersFor({ settings, options }: Connection, pending: Pending): Promise<Record<string, string>> {
  const { scope, state, nonce, strongAcr, details } = pending;
  return {
    redirect_uri: pending.redirectUri,
    // FAPI Baseline 5.2.3-7 to -9
    scope,
    state,
    nonce,
    // FAPI Baseline 5.2.3-1 and -2
    code_challenge: await oidc.calculatePKCECodeChallenge(pending.codeVerifier),
    code_challenge_method: 'S256',
    // RFC 9449 10: only this key can redeem the code.
    ...(options.DPoP && { dpop_jkt: await options.DPoP.calculateThumbprint() }),
    ...(details && { authorization_details: JSON.stringify(details) }),
    // A fragment would never reach a server.
    ...(settings.response === 'hybrid' && { response_mode: 'form_post' }),
    // FAPI Read and Write (2017) 5.2.3-3
    ...(strongAcr && { claims: JSON.stringify({ id_token: { acr: { essential: true, values: [strongAcr] } } }) }),
  };
}

async function authorizationUrl(connection: Connection, pending: Pending): Promise<URL> {
  const { settings, config, signingKey, options } = connection;
  const parameters = await parametersFor(connection, pending);
  if (settings.request === 'plain') return oidc.buildAuthorizationUrl(config, parameters);
  // FAPI 2 5.3.3.2-2 and -6
  if (settings.request === 'pushed-plain') return oidc.buildAuthorizationUrlWithPAR(config, parameters, options);
  if (!signingKey) throw new Error('A signed request needs a signing key');

  // FAPI Advanced 5.2.3-2, -8, -10, -11 and -14: all parameters are signed, with aud, nbf and an exp a minute later.
  const url = await oidc.buildAuthorizationUrlWithJAR(config, parameters, signingKey, {
    // openid-client sets the mode of a JARM client to plain jwt, whatever the parameters say.
    [oidc.modifyAssertion](_header, claims) {
      if (settings.response === 'jarm' && settings.formPost) claims.response_mode = 'form_post.jwt';
    },
  });
  // FAPI Advanced 5.2.3-16: the URL that comes back has the client_id beside the request_uri.
  if (settings.request === 'pushed') return oidc.buildAuthorizationUrlWithPAR(config, url.searchParams, options);
  // FAPI Advanced 5.2.3-9
  url.searchParams.set('response_type', settings.response === 'hybrid' ? 'code id_token' : 'code');
  url.searchParams.set('scope', pending.scope);
  return url;
}

/** Returns where to send the customer, and what to remember meanwhile. */
export async function startAuthorization(
  connection: Connection,
  wanted: Wanted,
): Promise<{ url: URL; pending: Pending }> {
  const pending = {
    ...wanted,
    redirectUri: connection.settings.redirectUri,
    state: oidc.randomState(),
    nonce: oidc.randomNonce(),
    codeVerifier: oidc.randomPKCECodeVerifier(),
  };
  return { url: await authorizationUrl(connection, pending), pending };
}

/** FAPI Advanced 5.2.3-3; FAPI Read and Write (2017) 5.2.3-5 and -6 */
function checkAssurance({ strongAcr }: Pending, tokens: Tokens): void {
  if (strongAcr === undefined) return;
  const { acr, amr } = tokens.claims() ?? { acr: undefined, amr: undefined };
  if (acr !== strongAcr) throw new Error('The customer did not sign in at the level that we asked for');
  if (!Array.isArray(amr) || !amr.includes('mfa')) throw new Error('The customer did not use a second factor');
}

/** RFC 9396 7: the customer may have approved fewer, and the bank may have added members. */
function checkDetails({ details = [] }: Pending, { authorization_details: approved = [] }: Tokens): void {
  const isApproved = (detail: object): boolean =>
    approved.some((each) => isDeepStrictEqual({ ...each, ...detail }, each));
  if (!details.every(isApproved)) throw new Error('The customer did not approve all the details that we sent');
}

/** FAPI Read and Write (2017) 5.2.4-2. openid-client decrypts what is encrypted, but does not insist on it. */
function checkEncryption({ settings }: Connection, tokens: Tokens): void {
  const decrypted = oidc.getDecryptedResponses(tokens);
  const { id_token, authorization_response } = typeof decrypted === 'object' ? decrypted : {};
  const { id_token_encrypted_response_alg, authorization_encrypted_response_alg } = settings.metadata;
  const hadEncryptedIdTokens =
    id_token?.token_endpoint && (settings.response !== 'hybrid' || id_token.authorization_endpoint);
  if (id_token_encrypted_response_alg && !hadEncryptedIdTokens) throw new Error('An ID token came unencrypted');
  if (authorization_encrypted_response_alg && settings.response === 'jarm' && !authorization_response) {
    throw new Error('The response came unencrypted');
  }
}

/** Takes the request with which the customer came back, and returns tokens only if every check holds. */
export async function finishAuthorization(
  connection: Connection,
  pending: Pending,
  callback: Request,
): Promise<Tokens> {
  // FAPI Baseline 5.2.3-4
  const [arrived, expected] = [new URL(callback.url), new URL(pending.redirectUri)];
  if (arrived.origin + arrived.pathname !== expected.origin + expected.pathname)
    throw new Error("The response came to another bank's redirect URI");

  const checks = { expectedState: pending.state, expectedNonce: pending.nonce, pkceCodeVerifier: pending.codeVerifier };
  const tokens = await oidc.authorizationCodeGrant(connection.config, callback, checks, undefined, connection.options);
  // RFC 9449 5: a bank that ignored the proof would have given a token that works for any thief.
  if (connection.options.DPoP && tokens.token_type !== 'dpop')
    throw new Error('The token is not bound to our DPoP key');
  // FAPI Baseline 5.2.3-10: someone may have changed an unsigned request on its way.
  const unasked = tokens.scope?.split(' ').find((name) => !pending.scope.split(' ').includes(name));
  if (unasked) throw new Error(`The bank granted the scope ${unasked}, which we did not ask for`);
  checkDetails(pending, tokens);
  checkAssurance(pending, tokens);
  checkEncryption(connection, tokens);
  return tokens;
}
