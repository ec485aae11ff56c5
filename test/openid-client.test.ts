import { decodeProtectedHeader, importJWK } from 'jose';
import * as oidc from 'openid-client';
import { expect, test } from 'vitest';
import { bank } from './support/bank.ts';
import { newClient, redirectUri, signIn } from './support/client.ts';

const customer = await bank.newCustomer();

const matrix = ['private_key_jwt', 'tls_client_auth'].flatMap((method) =>
  ['PAR', 'by value'].flatMap((sent) =>
    ['hybrid', 'JARM'].flatMap((response) => ['PS256', 'ES256'].map((alg) => [method, sent, response, alg])),
  ),
);

test.each(matrix)('openid-client completes the flow: %s, %s, %s, %s', async (method, sent, response, alg) => {
  const algorithms = { id_token_signed_response_alg: alg, authorization_signed_response_alg: alg };
  const client = await newClient({
    token_endpoint_auth_method: method,
    request_object_signing_alg: alg,
    ...algorithms,
  });
  const jwk = client.keys.privateJwks.keys.find((key) => key.alg === alg);
  const key = { key: await importJWK(jwk), kid: jwk.kid };
  const mode =
    response === 'JARM'
      ? [oidc.useJwtResponseMode]
      : [oidc.useCodeIdTokenResponseType, oidc.enableDetachedSignatureResponseChecks];
  const config = await oidc.discovery(
    new URL(bank.issuer),
    client.id,
    { use_mtls_endpoint_aliases: true, ...algorithms },
    method === 'private_key_jwt' ? oidc.PrivateKeyJwt(key) : oidc.TlsClientAuth(),
    { [oidc.customFetch]: bank.fetchWith(client.keys), execute: [...mode, oidc.enableNonRepudiationChecks] },
  );

  const [pkceCodeVerifier, state, nonce] = [oidc.randomPKCECodeVerifier(), oidc.randomState(), oidc.randomNonce()];
  const code_challenge = await oidc.calculatePKCECodeChallenge(pkceCodeVerifier);
  const parameters = { redirect_uri: redirectUri, scope: 'openid accounts', state, nonce, max_age: '300' };
  let url = await oidc.buildAuthorizationUrlWithJAR(
    config,
    { ...parameters, code_challenge, code_challenge_method: 'S256' },
    key,
  );
  if (sent === 'PAR') url = await oidc.buildAuthorizationUrlWithPAR(config, url.searchParams);

  const browser = bank.newBrowser();
  const consent = await signIn(browser, await browser.open(url.href), customer);
  const callback = new URL((await browser.press(consent, 'approve')).location);
  const checks = { pkceCodeVerifier, expectedState: state, expectedNonce: nonce, maxAge: 300 };
  const tokens = await oidc.authorizationCodeGrant(config, callback, checks);
  expect(tokens.claims().sub).toBe(customer.subject);
  expect(decodeProtectedHeader(tokens.id_token).alg).toBe(alg);

  const { access_token } = await oidc.refreshTokenGrant(config, tokens.refresh_token);
  const accounts = () => oidc.fetchProtectedResource(config, access_token, new URL(bank.accountsUrl), 'GET');
  expect((await (await accounts()).json()).accounts[0].id).toContain(customer.subject);
  expect(await oidc.fetchUserInfo(config, tokens.access_token, customer.subject)).toEqual({ sub: customer.subject });
  expect(await oidc.tokenIntrospection(config, access_token)).toMatchObject({ active: true, client_id: client.id });

  await oidc.tokenRevocation(config, tokens.refresh_token);
  await expect(accounts()).rejects.toMatchObject({
    status: 401,
    cause: [{ scheme: 'bearer', parameters: { error: 'invalid_token' } }],
  });
});
