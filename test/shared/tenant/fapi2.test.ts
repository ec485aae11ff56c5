// The FAPI 2.0 Security Profile, apart from DPoP's own rules.

import { describe, expect, test } from 'vitest';
import { bank, now, sha256 } from '../../support/bank.ts';
import {
  assertionType,
  fapi2,
  messageSigning,
  newClient,
  newStranger,
  redirectUri,
  signIn,
  withDpop,
} from '../../support/client.ts';
import { newDpopKey } from '../../support/dpop.ts';
import { expectError, expectErrorPage, expectRefusal } from '../../support/expectations.ts';
import { readJson } from '../../support/files.ts';
import { invoke } from '../../support/invoke.ts';

const client = await newClient(fapi2);
const customer = await bank.newCustomer({ name: 'Carol Example', email: 'carol@customer.example' });
const { issuer, mtlsOrigin } = bank;

describe.each([
  ['fapi2', client, (changes) => client.pushPlain(changes)],
  ['fapi2-message-signing', await newClient(messageSigning), undefined],
])('in %s', (_profile, client, push = (changes) => client.push(changes)) => {
  test.each([
    ['a hybrid response type', { response_type: 'code id_token' }, 'unsupported_response_type', /must be 'code'$/],
    ['an implicit response type', { response_type: 'token' }, 'unsupported_response_type', /must be 'code'$/],
    ['a plain fragment', { response_mode: 'fragment' }, 'invalid_request', /needs response_mode/],
    [
      'no PKCE',
      { code_challenge: undefined, code_challenge_method: undefined },
      'invalid_request',
      /code_challenge is required/,
    ],
    ['PKCE plain', { code_challenge_method: 'plain' }, 'invalid_request', /must be S256/],
    ['no redirect_uri', { redirect_uri: undefined }, 'invalid_request', /redirect_uri is required/],
    [
      'an unregistered redirect_uri',
      { redirect_uri: `${redirectUri}/more` },
      'invalid_request',
      /exactly one of the registered/,
    ],
    ['no scope', { scope: undefined }, 'invalid_request', /scope is required/],
  ])('a push with %s is refused', async (_name, changes, error, description) => {
    expectError(await push(changes), 400, error, description);
  });

  test('a request that is not pushed gets the error page, signed or not', async () => {
    const request_uri = 'https://client.example/request';
    for (const url of [client.plainUrl(), await client.byValueUrl(), client.authorizeUrl({ request_uri })]) {
      expectErrorPage(await bank.newBrowser().open(url), 'invalid_request', /takes only pushed requests/);
    }
    const posted = {
      method: 'POST',
      headers: { 'content-type': 'application/jws' },
      body: await client.requestObject(),
    };
    expectError(await bank.send(`${issuer}/request-object`, posted), 400, 'unauthorized_client', /no such endpoint/);
  });

  test.each([
    ['the PAR endpoint', `${mtlsOrigin}/par`, /as a string/],
    ['the token endpoint', `${mtlsOrigin}/token`, /as a string/],
    ['an array of the issuer', [issuer], /as a string/],
    ['an array with the issuer', [issuer, `${issuer}/token`], /as a string/],
  ])('an assertion for %s is refused', async (_name, aud, description) => {
    const client_assertion = await client.assertion({ aud });
    expectError(await client.post('/par', { client_assertion }), 401, 'invalid_client', description);
    expectError(await client.clientCredentials({ client_assertion }), 401, 'invalid_client', /as its aud/);
  });

  test('neither nonce nor state is needed, and neither comes back', async () => {
    const url = await client.pushedUrl({ nonce: undefined, state: undefined });
    const { parameters } = await client.approveAt(url, customer);
    expect(parameters).not.toHaveProperty('state');
    expect(await client.claimsOf((await client.redeem(parameters.code)).body.id_token)).not.toHaveProperty('nonce');
  });

  test('without openid there is no ID token, on exchange or refresh, and the refresh token stays', async () => {
    const tokens = await client.tokens(customer, { scope: 'accounts', state: undefined, nonce: undefined });
    expect(Object.keys(tokens).sort()).toEqual(['access_token', 'expires_in', 'refresh_token', 'scope', 'token_type']);
    for (const _time of [1, 2]) {
      const { body } = await client.refresh(tokens.refresh_token);
      expect(body).toEqual({
        access_token: expect.any(String),
        expires_in: 300,
        scope: 'accounts',
        token_type: 'Bearer',
      });
    }
  });

  test('there is never an unbound token', async () => {
    const code = await client.code(customer);
    expectError(
      await client.redeem(code, {}, { origin: issuer }),
      400,
      'invalid_request',
      /present one.*or else send a DPoP proof/,
    );
    const { body } = await client.redeem(code);
    expectError(
      await client.refresh(body.refresh_token, {}, { origin: issuer }),
      400,
      'invalid_request',
      /present one/,
    );
    expectError(await client.call(body.access_token, { identity: bank.clients[1] }), 401, 'invalid_token', /bound to/);
  });
});

test('a push needs the client to authenticate, but neither client_id nor a certificate', async () => {
  const anonymous = { client_assertion: undefined, client_assertion_type: undefined };
  expectError(await client.pushPlain(anonymous), 401, 'invalid_client', /send a client_assertion/);
  expect(await client.pushPlain({ client_id: undefined }, { origin: issuer, identity: undefined })).toMatchObject({
    status: 201,
    body: { expires_in: 60 },
  });
});

test('a request_uri lasts under ten minutes, whatever the tenant has set', async () => {
  const lifetimes = { ...readJson(bank.directory, 'settings.json').lifetimes, requestUri: 600 };
  const form = {
    ...client.parameters(),
    client_assertion_type: assertionType,
    client_assertion: await client.assertion(),
  };
  const pushed = await invoke('par', { apiId: 'issuer', method: 'POST', form }, { settings: { lifetimes } });
  expect(pushed).toMatchObject({ status: 201, expires_in: 599 });
  await bank.age(`request#${sha256(pushed.request_uri)}`, 599);
  const page = await bank.newBrowser().open(client.authorizeUrl({ request_uri: pushed.request_uri }));
  expectErrorPage(page, 'invalid_request_uri', /expired/);
});

test('an assertion may be 8 seconds ahead, and not 62', async () => {
  const ahead = async (seconds) =>
    client.pushPlain({
      client_assertion: await client.assertion({ iat: now() + seconds, nbf: now() + seconds, exp: now() + 120 }),
    });
  expect((await ahead(8)).status).toBe(201);
  expectError(await ahead(62), 401, 'invalid_client', /in the future; check the client's clock/);
});

test('the response has code, state and iss in the query, and what was not pushed is ignored', async () => {
  const nonce = sha256('a').padEnd(64, '-._~');
  const url = `${await client.pushedUrl({ nonce })}&state=outer&nonce=outer&response_mode=fragment`;
  const { mode, sent } = await client.approveAt(url, customer);
  expect([mode, sent]).toEqual(['query', { code: expect.any(String), state: 'the-state', iss: issuer }]);
  expect((await client.claimsOf((await client.redeem(sent.code)).body.id_token)).nonce).toBe(nonce);
  expectErrorPage(await bank.newBrowser().open(url), 'invalid_request_uri', /has been used/);
});

test('a refusal comes in the query too, with iss', async () => {
  const browser = bank.newBrowser();
  const consent = await signIn(browser, await browser.open(await client.pushedUrl()), customer);
  const response = await client.responseIn(await browser.press(consent, 'deny'));
  expectRefusal(response, 'access_denied', /refused/);
  expect(response).toMatchObject({ mode: 'query', sent: { state: 'the-state', iss: issuer } });
});

test('a code works once, for 60 seconds, and only for its client', async () => {
  const [code, late] = [await client.code(customer), await client.code(customer)];
  await bank.age(`grant#${late.split('.')[1]}`, 60);
  expectError(await client.redeem(late), 400, 'invalid_grant', /within 60 seconds/);
  expectError(await (await newStranger(fapi2)).redeem(code), 400, 'invalid_grant', /issued to this client/);
  const { access_token } = (await client.redeem(code)).body;
  expectError(await client.redeem(code), 400, 'invalid_grant', /already used/);
  expect((await client.call(access_token)).status).toBe(401);
});

test('each advertised claim can be asked for in any form, beside unknown members', async () => {
  const forms = [null, {}, { essential: true, unknown: 1 }, { essential: false }];
  const section = (shift) =>
    Object.fromEntries(bank.metadata.claims_supported.map((name, index) => [name, forms[(index + shift) % 4]]));
  const tokens = await client.tokens(customer, {
    claims: { id_token: section(0), userinfo: section(2), unknown: { a: 1 } },
  });
  expect(Object.keys(await client.claimsOf(tokens.id_token))).toEqual(
    expect.arrayContaining(bank.metadata.claims_supported),
  );
  const { body } = await client.call(tokens.access_token, { url: `${mtlsOrigin}/userinfo` });
  expect(body).toEqual({ sub: customer.subject, name: 'Carol Example', email: 'carol@customer.example' });
});

test('there is no password grant, and a refresh needs the client to authenticate', async () => {
  const password = { grant_type: 'password', username: customer.username, password: customer.password };
  expectError(await client.post('/token', password), 400, 'unsupported_grant_type', /must be one of/);
  const { refresh_token } = await client.tokens(customer);
  const anonymous = { client_id: client.id, client_assertion: undefined, client_assertion_type: undefined };
  expectError(await client.refresh(refresh_token, anonymous), 401, 'invalid_client', /send a client_assertion/);
});

test.each(['Ed25519', 'EdDSA'])('a client signs with %s under FAPI 2, and not under FAPI 1', async (alg) => {
  const key = await newDpopKey(alg, 'ed25519', {});
  const own = await newClient({ ...messageSigning, jwks: { keys: [key.jwk] } });
  own.sign = (claims) => key.sign(claims);
  own.dpopKey = key;
  expect((await own.call((await own.tokens(customer)).access_token)).status).toBe(200);
  await own.register({
    fapi_profile: 'fapi1-baseline',
    scope: 'accounts',
    jwks: { keys: [key.jwk, ...own.keys.metadata.jwks.keys] },
  });
  expectError(await own.clientCredentials(), 401, 'invalid_client', /must be signed with PS256 or ES256$/);
});

test('a client that lists response_modes gets only those', async () => {
  const own = await newClient({ ...fapi2, response_modes: ['jwt', 'form_post'] });
  for (const response_mode of ['jwt', 'query.jwt', 'form_post'])
    expect((await own.pushPlain({ response_mode })).status).toBe(201);
  for (const response_mode of [undefined, 'form_post.jwt']) {
    expectError(await own.pushPlain({ response_mode }), 400, 'unauthorized_client', /not registered for response_mode/);
  }
});

test('plain jwt in response_modes stands for the default mode of the response type', async () => {
  const hybrid = await newClient({ response_modes: ['jwt'] });
  expect((await hybrid.push({ response_mode: 'fragment.jwt' })).status).toBe(201);
});

describe('beside FAPI 1', () => {
  test('two clients of one tenant each get their own rules, at the same time', async () => {
    const older = await newClient();
    const tokens = await Promise.all([older, client].map((each) => each.tokens(customer)));
    expect((await older.call(tokens[0].access_token)).status).toBe(200);
    expect((await client.call(tokens[1].access_token)).status).toBe(200);
    const toEndpoint = async (each) =>
      each.clientCredentials({ client_assertion: await each.assertion({ aud: `${mtlsOrigin}/token` }) });
    expect([(await toEndpoint(older)).status, (await toEndpoint(client)).status]).toEqual([200, 401]);
    expect([(await older.pushPlain()).status, (await client.pushPlain()).status]).toEqual([400, 201]);
  });

  test.each(['fapi2', 'fapi2-message-signing'])(
    'a client moves to %s by that one member, with its grants',
    async (fapi_profile) => {
      const moving = await newClient({ tls_client_certificate_bound_access_tokens: true });
      const [tokens, code] = [await moving.tokens(customer), await moving.code(customer)];
      const hybridUrl = await moving.pushedUrl();
      moving.metadata.fapi_profile = fapi_profile;
      await moving.register();
      expect((await moving.call(tokens.access_token)).status).toBe(200);
      expect((await moving.call((await moving.refresh(tokens.refresh_token)).body.access_token)).status).toBe(200);
      expect((await moving.redeem(code)).status).toBe(200);
      expect((await moving.tokens(customer)).scope).toBe('openid accounts');

      const browser = bank.newBrowser();
      const consent = await signIn(browser, await browser.open(hybridUrl), customer);
      expectErrorPage(await browser.press(consent, 'approve'), 'unsupported_response_type', /must be 'code'/);
    },
  );

  test.each([
    [
      'by value',
      {},
      (from) => from.byValueUrl({ response_type: 'code', response_mode: 'jwt' }),
      fapi2,
      /only pushed requests/,
    ],
    [
      'unsigned',
      fapi2,
      (from) => from.pushedUrl({ response_mode: 'jwt' }),
      messageSigning,
      /must now sign its requests/,
    ],
  ])(
    'a request that came %s gets no code once the profile forbids that',
    async (_name, before, urlOf, after, description) => {
      const [moving, browser] = [await newClient(before), bank.newBrowser()];
      const consent = await signIn(browser, await browser.open(await urlOf(moving)), customer);
      await moving.register(after);
      expectErrorPage(await browser.press(consent, 'approve'), 'invalid_request', description);
    },
  );

  test('it can then take up DPoP, and go back, with the same refresh token', async () => {
    const moving = await newClient();
    const { access_token, refresh_token } = await moving.tokens(customer);
    const key = await newDpopKey();
    await moving.register({ ...fapi2, ...withDpop });
    expect((await moving.call(access_token)).status).toBe(200);
    const { body } = await moving.refresh(refresh_token, {}, { key });
    expect((await moving.call(body.access_token, { key })).status).toBe(200);
    await moving.register();
    expectError(await moving.call(body.access_token, { key }), 401, 'invalid_token', /unknown, expired or revoked/);
    expect((await moving.refresh(refresh_token)).body.token_type).toBe('Bearer');
  });
});
