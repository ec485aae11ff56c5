// The third party's side of FAPI 1 Advanced, with openid-client: private_key_jwt, PAR, JARM and bound tokens.

import { importJWK } from 'jose';
import * as oidc from 'openid-client';
import type { Demo } from './seed.ts';
import { tlsFetch } from './tls-fetch.ts';

export const demoPayment = { amount: '12.50', currency: 'EUR', payee: 'Example Coffee Roasters' };

export interface Authorization {
  /** Where to send the customer. */
  readonly url: URL;
  /** Takes the URL at which the customer came back. */
  finish(callback: URL): Promise<oidc.TokenEndpointResponse & oidc.TokenEndpointResponseHelpers>;
}

export interface BankResponse {
  readonly status: number;
  readonly body: unknown;
}

export interface RelyingParty {
  readonly config: oidc.Configuration;
  authorize(scope: string): Promise<Authorization>;
  accounts(accessToken: string): Promise<BankResponse>;
  pay(accessToken: string): Promise<BankResponse>;
}

export async function connectRelyingParty(demo: Demo): Promise<RelyingParty> {
  const [client] = demo.clients;
  const { client_id, redirect_uris } = client.metadata;
  const jwk = client.privateJwks.keys.find(({ alg }) => alg === 'PS256') ?? {};
  const signingKey = { key: (await importJWK(jwk)) as CryptoKey, kid: jwk.kid };
  const config = await oidc.discovery(
    new URL(demo.issuer),
    client_id,
    { use_mtls_endpoint_aliases: true },
    oidc.PrivateKeyJwt(signingKey),
    { [oidc.customFetch]: tlsFetch(demo.ca.cert, client), execute: [oidc.useJwtResponseMode] },
  );

  async function call(accessToken: string, url: string, payment?: object): Promise<BankResponse> {
    const [method, body] = payment ? ['POST', JSON.stringify(payment)] : ['GET', undefined];
    const headers = new Headers(payment && { 'content-type': 'application/json' });
    const response = await oidc
      .fetchProtectedResource(config, accessToken, new URL(url), method, body, headers)
      .catch((error: unknown) => {
        if (error instanceof oidc.WWWAuthenticateChallengeError) return error.response;
        throw error;
      });
    return { status: response.status, body: await response.json() };
  }

  return {
    config,
    async authorize(scope) {
      const checks = {
        pkceCodeVerifier: oidc.randomPKCECodeVerifier(),
        expectedState: oidc.randomState(),
        expectedNonce: oidc.randomNonce(),
      };
      const parameters = {
        redirect_uri: redirect_uris[0] ?? '',
        scope,
        state: checks.expectedState,
        nonce: checks.expectedNonce,
        code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
        code_challenge_method: 'S256',
      };
      const signed = await oidc.buildAuthorizationUrlWithJAR(config, parameters, signingKey);
      return {
        url: await oidc.buildAuthorizationUrlWithPAR(config, signed.searchParams),
        finish: (callback) => oidc.authorizationCodeGrant(config, callback, checks),
      };
    },
    accounts: (accessToken) => call(accessToken, demo.accountsUrl),
    pay: (accessToken) => call(accessToken, demo.paymentsUrl, demoPayment),
  };
}
