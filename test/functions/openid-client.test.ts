import { decodeProtectedHeader, importJWK } from 'jose';
import * as oidc from 'openid-client';
import { expect, test } from 'vitest';
import { detailFor } from '../../local/demo/bank/payment-detail.ts';
import { bank } from '../support/bank.ts';
import { newClient, redirectUri, signIn } from '../support/client.ts';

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

const fapi2Matrix = ['fapi2', 'fapi2-message-signing'].flatMap((profile) =>
  ['private_key_jwt', 'tls_client_auth'].flatMap((method) =>
    ['DPoP', 'mTLS'].map((binding) => [profile, method, binding]),
  ),
);

test.each(fapi2Matrix)('openid-client completes FAPI 2: %s, %s, %s', async (fapi_profile, method, binding) => {
  const [signs, usesDpop] = [fapi_profile !== 'fapi2', binding === 'DPoP'];
  const hasCertificate = !usesDpop || method === 'tls_client_auth';
  const own = {
    use_mtls_endpoint_aliases: hasCertificate,
    ...(signs && { introspection_signed_response_alg: 'PS256' }),
  };
  const client = await newClient({
    ...own,
    fapi_profile,
    token_endpoint_auth_method: method,
    [usesDpop ? 'dpop_bound_access_tokens' : 'tls_client_certificate_bound_access_tokens']: true,
    authorization_details_types: ['payment_initiation'],
  });
  const jwk = client.keys.privateJwks.keys.find((key) => key.alg === 'PS256');
  const key = { key: await importJWK(jwk), kid: jwk.kid };
  const types = [];
  async function fetch(url, init) {
    const response = await bank.fetchWith(hasCertificate ? client.keys : undefined)(url, init);
    types.push(response.headers.get('content-type'));
    return response;
  }
  const config = await oidc.discovery(
    new URL(bank.issuer),
    client.id,
    own,
    method === 'private_key_jwt' ? oidc.PrivateKeyJwt(key) : oidc.TlsClientAuth(),
    {
      [oidc.customFetch]: fetch,
      execute: [...(signs ? [oidc.useJwtResponseMode] : []), oidc.enableNonRepudiationChecks],
    },
  );
  const options = usesDpop ? { DPoP: oidc.getDPoPHandle(config, await oidc.randomDPoPKeyPair()) } : {};

  const payment = { amount: '12.50', currency: 'EUR', payee: 'Example Shop' };
  const authorization_details = [detailFor(payment)];
  const pkceCodeVerifier = oidc.randomPKCECodeVerifier();
  const parameters = {
    redirect_uri: redirectUri,
    scope: 'openid accounts payments',
    authorization_details: JSON.stringify(authorization_details),
    code_challenge: await oidc.calculatePKCECodeChallenge(pkceCodeVerifier),
    code_challenge_method: 'S256',
  };
  const pushed = signs ? (await oidc.buildAuthorizationUrlWithJAR(config, parameters, key)).searchParams : parameters;
  const url = await oidc.buildAuthorizationUrlWithPAR(config, pushed, options);

  const [browser, payer] = [bank.newBrowser(), await bank.newCustomer()];
  const consent = await signIn(browser, await browser.open(url.href), payer);
  const callback = new URL((await browser.press(consent, 'approve')).location);
  const tokens = await oidc.authorizationCodeGrant(
    config,
    callback,
    { pkceCodeVerifier, idTokenExpected: true },
    undefined,
    options,
  );
  expect(tokens).toMatchObject({ token_type: usesDpop ? 'dpop' : 'bearer', authorization_details });

  const { access_token } = await oidc.refreshTokenGrant(config, tokens.refresh_token, undefined, options);
  const resource = (path, method, body) =>
    oidc.fetchProtectedResource(
      config,
      access_token,
      new URL(path, hasCertificate ? bank.mtlsOrigin : bank.issuer),
      method,
      body,
      undefined,
      options,
    );
  expect((await resource('/payments', 'POST', JSON.stringify(payment))).status).toBe(201);
  expect((await (await resource('/accounts', 'GET')).json()).accounts[0].balance).toBe('9987.50');
  expect(await oidc.fetchUserInfo(config, tokens.access_token, payer.subject, options)).toEqual({ sub: payer.subject });
  const { cnf, ...introspection } = await oidc.tokenIntrospection(config, access_token);
  expect(introspection).toMatchObject({
    active: true,
    token_type: usesDpop ? 'DPoP' : 'Bearer',
    authorization_details,
  });
  expect(Object.keys(cnf)).toEqual([usesDpop ? 'jkt' : 'x5t#S256']);
  expect(types.includes('application/token-introspection+jwt')).toBe(signs);

  await oidc.tokenRevocation(config, tokens.refresh_token);
  await expect(resource('/accounts', 'GET')).rejects.toMatchObject({
    status: 401,
    cause: [{ scheme: usesDpop ? 'dpop' : 'bearer', parameters: { error: 'invalid_token' } }],
  });
});
