// The tutorial's client: one flow of FAPI 1 Advanced, and then a call to GET /accounts.
// Usage: node client.mjs ISSUER

import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline/promises';
import { importPKCS8 } from 'jose';
import * as oidc from 'openid-client';
import { Agent, fetch } from 'undici';

const issuer = process.argv[2];
if (!issuer) {
  console.error('Usage: node client.mjs ISSUER');
  process.exit(2);
}

const metadata = JSON.parse(readFileSync('client.json', 'utf8'));
const [{ kid, alg }] = metadata.jwks.keys;
const signingKey = { kid, key: await importPKCS8(readFileSync('signing.key', 'utf8'), alg) };

// The certificate authenticates the client, and the access token is bound to it.
const dispatcher = new Agent({ connect: { cert: readFileSync('client.pem'), key: readFileSync('client.key') } });
const config = await oidc.discovery(
  new URL(issuer),
  metadata.client_id,
  { use_mtls_endpoint_aliases: true },
  oidc.TlsClientAuth(),
  {
    [oidc.customFetch]: (url, init) => fetch(url, { ...init, dispatcher }),
    // The bank signs its response (JARM) and its ID token, and the client checks both signatures.
    execute: [oidc.useJwtResponseMode, oidc.enableNonRepudiationChecks],
  },
);

// Sign the request, and push it to the bank.
const [state, nonce, verifier] = [oidc.randomState(), oidc.randomNonce(), oidc.randomPKCECodeVerifier()];
const request = {
  redirect_uri: metadata.redirect_uris[0],
  scope: metadata.scope,
  state,
  nonce,
  code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
  code_challenge_method: 'S256',
};
const signed = await oidc.buildAuthorizationUrlWithJAR(config, request, signingKey);
console.log(`Open ${await oidc.buildAuthorizationUrlWithPAR(config, signed.searchParams)}`);

// A real client serves its redirect URI. This one has you bring the response by hand.
const terminal = createInterface({ input: process.stdin, output: process.stdout });
const callback = new URL(await terminal.question('Paste the address that the browser ends at: '));
terminal.close();

const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
const tokens = await oidc.authorizationCodeGrant(config, callback, checks);
console.log(`Access token: ${tokens.access_token}`);

// The bank's resources are on the same host as its token endpoint for mutual TLS.
const accounts = new URL('/accounts', config.serverMetadata().mtls_endpoint_aliases.token_endpoint);
const refused = await fetch(accounts, { dispatcher });
await refused.body?.cancel();
console.log(`Without the token: ${refused.status}`);
const response = await oidc.fetchProtectedResource(config, tokens.access_token, accounts, 'GET');
console.log(`With the token: ${response.status} ${await response.text()}`);
