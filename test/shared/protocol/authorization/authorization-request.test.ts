import { describe, expect, test } from 'vitest';
import { bank, now } from '../../../support/bank.ts';
import { newClient, newStranger, redirectUri } from '../../../support/client.ts';
import { expectError, expectErrorPage } from '../../../support/expectations.ts';

const client = await newClient();
const stranger = await newStranger();
const open = async (url) => bank.newBrowser().open(await url);
const time = now();

describe('a request that is acceptable', () => {
  test.each([
    ['no typ, iat or jti', {}, {}],
    ['typ in mixed case', { iat: time }, { typ: 'OautH-auThZ-REQ+jWt' }],
    ['typ JWT and PS256', {}, { typ: 'JWT', alg: 'PS256' }],
    ['typ JOSE', {}, { typ: 'JOSE' }],
    ['lists as arrays', { acr_values: ['a', 'b'], ui_locales: ['de'], prompt: ['login'] }, {}],
    ['no kid', {}, { kid: undefined }],
    ['other audiences beside the issuer', { aud: ['https://other.example', bank.issuer] }, {}],
    ['a lifetime of exactly 60 minutes', { nbf: time, exp: time + 3600 }, {}],
    ['a clock 10 seconds fast', { nbf: time + 10, iat: time + 10 }, {}],
    ['its scopes and response types in reverse', { scope: 'accounts openid', response_type: 'id_token code' }, {}],
    ['prompt=consent and offline_access', { prompt: 'consent', scope: 'openid offline_access accounts' }, {}],
    ['empty optional parameters', { state: '', response_mode: '', prompt: '', max_age: '', claims: '' }, {}],
    ['null for optional parameters', { state: null, prompt: null, claims: null }, {}],
    ['unknown parameters and claims', { foo: 1, claims: { id_token: { name: null }, other: {} } }, {}],
    ['max_age as text', { max_age: '300' }, {}],
    ['max_age as a number', { max_age: 300 }, {}],
    ['several resources', { resource: ['https://a.example', 'https://b.example'] }, {}],
    ['plain OAuth with JARM', { scope: 'accounts', nonce: undefined, response_type: 'code', response_mode: 'jwt' }, {}],
  ])('with %s reaches the sign-in page, pushed or by value', async (_name, changes, header) => {
    expect((await client.push(changes, header)).status).toBe(201);
    expect((await open(client.byValueUrl(changes, header))).html).toContain('id="password"');
  });

  test('may be posted', async () => {
    const form = { client_id: client.id, request: await client.requestObject() };
    expect((await bank.newBrowser().open(`${bank.issuer}/authorize`, form)).html).toContain('id="password"');
  });
});

describe('a request whose signature or destination is in doubt gets 400 at PAR, and by value the error page', () => {
  async function expectRefusal(request, error, description, outside = {}) {
    const parameters = { request: await request, ...outside };
    expectError(await client.post('/par', parameters), 400, error, description);
    expectErrorPage(await open(client.authorizeUrl(parameters)), error, description);
  }

  test.each([
    ['no exp', { exp: undefined }, {}, /must have an exp claim/],
    ['no nbf', { nbf: undefined }, {}, /must have an nbf/],
    ['an exp an hour ago', { nbf: time - 3900, exp: time - 3600 }, {}, /has expired/],
    ['an exp 70 minutes ahead', { exp: time + 4200 }, {}, /at most 60 minutes/],
    ['an nbf 70 minutes ago', { nbf: time - 4200 }, {}, /at most 60 minutes/],
    ['an nbf 10 minutes ahead', { nbf: time + 600, exp: time + 900 }, {}, /clock/],
    ["another server's aud", { aud: 'https://other.example' }, {}, /as its aud/],
    ['the PAR URL as aud', { aud: `${bank.issuer}/par` }, {}, /as its aud/],
    ["another client's iss", { iss: stranger.id }, {}, /as its iss/],
    ["another client's client_id", { client_id: stranger.id }, {}, /client_id claim/],
    ['no client_id', { client_id: undefined }, {}, /client_id claim/],
    ['a request claim', { request: 'a.b.c' }, {}, /must not have a request or request_uri/],
    ['a request_uri claim', { request_uri: 'urn:example' }, {}, /must not have a request or request_uri/],
    ['a state that is no string', { state: { a: 1 } }, {}, /state that is not a string/],
    ['a state that is no text', { state: '\ud800' }, {}, /state that is not a string/],
    ['alg none', {}, { alg: 'none' }, /signed with PS256 or ES256/],
    ['RS256', {}, { alg: 'RS256' }, /signed with PS256 or ES256/],
    ["another client's key", {}, { keys: stranger.keys }, /fit no key/],
    ["a DPoP proof's typ", {}, { typ: 'dpop+jwt' }, /wrong typ/],
    ["a software statement's typ", {}, { typ: 'software-statement+jwt' }, /wrong typ/],
    ["an assertion's typ", {}, { typ: 'client-authentication+jwt' }, /wrong typ/],
  ])('%s', (_name, changes, header, description) =>
    expectRefusal(client.requestObject(changes, header), 'invalid_request_object', description),
  );

  test('a payload changed after signing', async () => {
    const [header, , signature] = (await client.requestObject()).split('.');
    const [, payload] = (await client.requestObject({ scope: 'openid payments' })).split('.');
    await expectRefusal([header, payload, signature].join('.'), 'invalid_request_object', /signature/);
  });

  test.each(['text', 'a.b.c', 'a.b.c.d.e', 'e30.bnVsbA.'])('%s for a request object', (request) =>
    expectRefusal(request, 'invalid_request_object', /not a signed JWT/),
  );

  test.each([
    'https://other.example/callback',
    `${redirectUri}/more`,
    `${redirectUri}?more`,
    'https://CLIENT.example/callback',
    'http://client.example/callback',
  ])('the unregistered redirect_uri %s', (redirect_uri) =>
    expectRefusal(client.requestObject({ redirect_uri }), 'invalid_request', /exactly one of the registered/),
  );

  test('a redirect_uri only outside the request object', () =>
    expectRefusal(client.requestObject({ redirect_uri: undefined }), 'invalid_request', /redirect_uri is required/, {
      redirect_uri: redirectUri,
    }));

  test('a state too long to echo', () =>
    expectRefusal(client.requestObject({ state: 'ü'.repeat(1025) }), 'invalid_request', /at most 2048 bytes/));

  test('no request object', () =>
    expectRefusal(undefined, 'invalid_request', /signed request object is required/, {
      response_type: 'code id_token',
      redirect_uri: redirectUri,
      scope: 'openid',
      nonce: 'nonce',
    }));
});

describe('a verified request that breaks a rule gets 400 at PAR, and by value an error redirect', () => {
  const jarm = { response_type: 'code', response_mode: 'jwt' };
  const acr = (claim) => ({ claims: { id_token: { acr: claim } } });

  test.each([
    ['no scope', { scope: undefined }, 'fragment', 'invalid_request', /scope is required/],
    ['an unknown scope', { scope: 'accounts "läuft"' }, 'fragment', 'invalid_scope', /not a scope that this server/],
    ['a scope named after a prototype', { scope: 'constructor' }, 'fragment', 'invalid_scope', /not a scope/],
    ['only offline_access', { ...jarm, scope: 'offline_access' }, 'query.jwt', 'invalid_scope', /must name something/],
    ['no nonce', { nonce: undefined }, 'fragment', 'invalid_request', /nonce is required/],
    ['no nonce under JARM', { ...jarm, nonce: undefined }, 'query.jwt', 'invalid_request', /nonce is required/],
    ['an overlong nonce', { nonce: 'n'.repeat(513) }, 'fragment', 'invalid_request', /at most 512/],
    ['hybrid without openid', { scope: 'accounts' }, 'fragment', 'invalid_request', /needs the scope openid/],
    ['no response_type', { response_type: undefined }, 'query', 'invalid_request', /response_type is required/],
    ['code without JARM', { response_type: 'code' }, 'query', 'invalid_request', /needs response_mode jwt/],
    ['response_type token', { response_type: 'token' }, 'fragment', 'unsupported_response_type', /must be/],
    [
      'a front-channel token',
      { response_type: 'code id_token token' },
      'fragment',
      'unsupported_response_type',
      /must/,
    ],
    ['hybrid in the query', { response_mode: 'query' }, 'fragment', 'invalid_request', /needs response_mode/],
    [
      'an ID token in query.jwt',
      { response_mode: 'query.jwt' },
      'fragment.jwt',
      'invalid_request',
      /needs response_mode/,
    ],
    ['PKCE plain', { code_challenge_method: 'plain' }, 'fragment', 'invalid_request', /must be S256/],
    ['PKCE without a method', { code_challenge_method: undefined }, 'fragment', 'invalid_request', /must be S256/],
    [
      'a method without a challenge',
      { code_challenge: undefined },
      'fragment',
      'invalid_request',
      /challenge is required/,
    ],
    ['a short challenge', { code_challenge: 'short' }, 'fragment', 'invalid_request', /43 characters/],
    ['prompt none', { prompt: 'none' }, 'fragment', 'login_required', /leave out prompt none/],
    ['prompt none login', { prompt: 'none login' }, 'fragment', 'invalid_request', /cannot be combined/],
    ['a max_age that is a list', { max_age: [1] }, 'fragment', 'invalid_request', /max_age/],
    ['a negative max_age', { max_age: -1 }, 'fragment', 'invalid_request', /max_age/],
    ['claims that are no object', { claims: [] }, 'fragment', 'invalid_request', /must be an object/],
    ['claims that are no JSON', { claims: '{' }, 'fragment', 'invalid_request', /must be JSON/],
    ['claims that are text twice over', { claims: '"{}"' }, 'fragment', 'invalid_request', /must be an object/],
    ['an overlong login_hint', { login_hint: 'h'.repeat(2049) }, 'fragment', 'invalid_request', /at most 2048/],
    ['a broken id_token_hint', { id_token_hint: 'x' }, 'fragment', 'invalid_request', /id_token_hint/],
    [
      'a sub that is no string',
      { claims: { id_token: { sub: { value: 1 } } } },
      'fragment',
      'invalid_request',
      /same string/,
    ],
    [
      'an unknown essential acr',
      acr({ essential: true, value: 'x' }),
      'fragment',
      'unmet_authentication_requirements',
      /acr/,
    ],
    [
      'an unknown acr that is essential in words',
      acr({ essential: 'true', value: 'x' }),
      'fragment',
      'unmet_authentication_requirements',
      /acr/,
    ],
    [
      'authorization_details',
      { authorization_details: [{ type: 'x' }] },
      'fragment',
      'invalid_authorization_details',
      /no type/,
    ],
  ])('%s', async (_name, changes, mode, error, description) => {
    // What stands outside the request object must not fill its gaps.
    const parameters = { request: await client.requestObject(changes), scope: 'openid', nonce: 'outside' };
    expectError(await client.post('/par', parameters), 400, error, description);

    const response = await client.responseIn(await open(client.authorizeUrl(parameters)));
    expect(response.url.origin + response.url.pathname).toBe(redirectUri);
    expect(response.mode).toBe(mode);
    const { aud, exp, ...rest } = response.parameters;
    const error_description = expect.stringMatching(description);
    expect(rest).toEqual({ error, error_description, state: 'the-state', iss: bank.issuer });
  });

  test('neither openid nor state', async () => {
    const response = await client.push({ ...jarm, scope: 'accounts', state: undefined });
    expectError(response, 400, 'invalid_request', /state is required/);
  });
});

describe("the client's registration limits its requests", () => {
  test.each([
    [{ scope: 'openid' }, 'invalid_scope', /not registered for the scope 'accounts'/],
    [{ response_types: ['code'] }, 'unauthorized_client', /not registered for response_type/],
    [{ grant_types: ['client_credentials'] }, 'unauthorized_client', /not registered for response_type/],
    [{ request_object_signing_alg: 'PS256' }, 'invalid_request_object', /signed with PS256$/],
  ])('%j', async (metadata, error, description) => {
    expectError(await (await newClient(metadata)).push(), 400, error, description);
  });

  test('a client that must push cannot send by value', async () => {
    const pusher = await newClient({ require_pushed_authorization_requests: true });
    expect((await pusher.push()).status).toBe(201);
    const { parameters } = await pusher.responseIn(await open(pusher.byValueUrl()));
    expect(parameters).toMatchObject({ error: 'invalid_request', error_description: expect.stringMatching(/PAR/) });
  });
});

test.each([
  ['no client_id', '', 'invalid_request', /client_id parameter is required/],
  ['an unknown client', 'client_id=nobody', 'invalid_client', /unknown or disabled/],
  ['undecodable bytes', 'client_id=%ff%00%', 'invalid_client', /unknown or disabled/],
  ['a repeated parameter', `client_id=${client.id}&state=a&state=b`, 'invalid_request', /state parameter is repeated/],
  ["a stranger's words as a name", 'Call+us+now=1&Call+us+now=2', 'invalid_request', /^A parameter is repeated/],
  ['request and request_uri', `client_id=${client.id}&request=a&request_uri=b`, 'invalid_request', /not both/],
])('the authorization endpoint shows the error page for %s', async (_name, query, error, description) => {
  expectErrorPage(await open(`${bank.issuer}/authorize?${query}`), error, description);
});
