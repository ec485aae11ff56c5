// Whom a backend's proxy admits, and the JWT that the service then gets.

import { randomUUID } from 'node:crypto';
import { decodeProtectedHeader } from 'jose';
import { describe, expect, test } from 'vitest';
import { backendName } from '../../../../shared/deployment/backends.ts';
import { backendTokens } from '../../../../shared/protocol/tokens/backend-token.ts';
import { profileNames } from '../../../../shared/tenant/profiles.ts';
import { now, bank as shared } from '../../../support/bank.ts';
import { certificate } from '../../../support/certificates.ts';
import { assertionType, baseline, newClient, publicClient } from '../../../support/client.ts';
import { expectError, expectRefusal } from '../../../support/expectations.ts';
import { Flow, flowTenant, toTokens } from '../../../support/flow.ts';
import { awaitRoomInMinute } from '../../../support/minute.ts';
import { startProxied } from '../../../support/proxied.ts';
import { startService } from '../../../support/service.ts';

const identity = (changes) => certificate({ subject: 'CN=localhost', use: 'server', ...changes });
const service = await startService(await identity());
const impostor = await startService(await identity({ issuer: undefined }));
const limit = 20;
const backends = [
  // In place of the demo bank's own.
  { path: '/accounts', url: service.url, scope: 'accounts' },
  { path: '/statements', url: `${service.url}/statements`, authorizationDetailsType: 'statement' },
  {
    path: '/open',
    url: `${service.url}/open`,
    scope: 'accounts',
    allowClientCredentials: true,
    allowUnboundTokens: true,
  },
  { path: '/impostor', url: impostor.url, scope: 'accounts' },
  { path: '/other', url: service.url, scope: 'accounts', allowClientCredentials: true },
];
const bank = await startProxied({
  ...flowTenant,
  profiles: profileNames,
  scopes: { accounts: { description: 'See your accounts', loa: 2, profiles: profileNames } },
  authorizationDetails: { statement: { description: 'See this statement', loa: 2 } },
  lifetimes: { accessToken: 3600, clientCache: 30 },
  limits: { backendTokensPerMinute: limit },
  backends,
});

const newParty = (changes) => newClient({ scope: 'openid accounts', ...changes }, { bank });

async function granted({ client, request, decision } = {}) {
  const flow = Object.assign(new Flow(bank, client ?? (await newParty())), { request });
  Object.assign(flow.decision, decision);
  return flow.take(...toTokens);
}

const callWith = (client, token, path, init, answer) =>
  service.during(() => client.call(token, { url: bank.mtlsOrigin + path, ...init }), answer);
const call = ({ client, access_token }, path = '/accounts', init = {}) => callWith(client, access_token, path, init);

function expectKeptOut(response, ...refusal) {
  expectError(response, ...refusal);
  expect(response.arrived).toEqual([]);
}

describe("the service's token", () => {
  test('is an RFC 9068 JWT for its own URL, with all that the customer granted', async () => {
    const authorization_details = [{ type: 'statement', month: 'März' }];
    const flow = await granted({
      client: await newParty({ authorization_details_types: ['statement'], subject_type: 'pairwise' }),
      request: { authorization_details },
      decision: { authorization_details, introspection: { accounts: ['a-1'] } },
    });
    const { subject, consent_id, acr, auth_time } = flow.decision;
    const { got } = await call(flow, '/statements/3');
    const { payload, protectedHeader } = await bank.verify(got.jwt, backends[1].url);
    expect(protectedHeader).toEqual({ alg: 'PS256', typ: 'at+jwt', kid: expect.any(String) });
    expect(payload).toEqual({
      iss: bank.issuer,
      aud: backends[1].url,
      sub: subject,
      client_id: flow.client.id,
      scope: 'openid accounts',
      authorization_details,
      consent_id,
      grant_id: flow.grantId,
      acr,
      auth_time,
      accounts: ['a-1'],
      jti: expect.any(String),
      iat: expect.any(Number),
      exp: payload.iat + 300,
    });
    await expect(bank.verify(got.jwt, backends[0].url)).rejects.toThrow('aud');
    await bank.expectLogged(backendName(backends[1]), {
      event: 'resource.access',
      outcome: 'allowed',
      grant_id: flow.grantId,
      route: 'ANY /statements/{rest+}',
    });
  });

  test('names the client as its subject, and no grant, where there is no customer', async () => {
    const client = await newParty();
    const { access_token } = (await client.clientCredentials({ scope: 'accounts' })).body;
    const { claims } = (await call({ client, access_token }, '/open')).got;
    expect(claims).toMatchObject({ sub: client.id, client_id: client.id, scope: 'accounts' });
    expect(Object.keys(claims).sort()).toEqual(['aud', 'client_id', 'exp', 'iat', 'iss', 'jti', 'scope', 'sub']);
    expectKeptOut(await call({ client, access_token }), 403, 'insufficient_scope', 'that a customer granted');
  });

  test("is no use at the tenant's own endpoints, or as an ID token, even for a client named like the service", async () => {
    const flow = await granted({ client: await newParty({ client_id: service.url }) });
    const { client, id_token } = flow;
    const { jwt } = (await call(flow)).got;
    for (const path of ['/userinfo', '/accounts', '/open']) {
      expectKeptOut(await callWith(client, jwt, path), 401, 'invalid_token', 'is unknown');
    }
    expect(await client.introspect(jwt)).toEqual({ active: false });
    expect((await client.refresh(jwt)).body.error).toBe('invalid_grant');
    const asAssertion = await client.clientCredentials({ client_assertion_type: assertionType, client_assertion: jwt });
    expect(asAssertion.body.error).toBe('invalid_client');
    expectRefusal(
      await client.refusalAt(client.byValueUrl({ id_token_hint: jwt })),
      'invalid_request',
      'must be an ID token',
    );
    expect(decodeProtectedHeader(id_token).typ).not.toBe('at+jwt');
  });

  test('goes to no service whose certificate is not trusted', async () => {
    const response = await call(await granted(), '/impostor');
    expectError(response, 502, 'server_error', 'The request was not sent');
    expect(impostor.requests).toEqual([]);
    const cause = expect.objectContaining({ code: expect.stringContaining('SELF_SIGNED') });
    await bank.expectLogged(backendName(backends[3]), { outcome: 'failed', status: 502, cause });
  });
});

describe('signing', () => {
  test('happens once for a token, and a warm request only reads', async () => {
    const flow = await granted();
    const { access_token } = flow;
    const first = await flow.callsOf(() => call(flow));
    const respelled = { headers: { authorization: `bearer  ${access_token}` } };
    const later = await flow.callsOf(() => call(flow, '/accounts/1', respelled));
    expect(first).toContain('Sign');
    expect(later).toEqual(['BatchGetItem']);
    await call(await flow.take('refresh'));
    const [one, two, three] = service.requests.slice(-3).map(({ jwt }) => jwt);
    expect([two === one, three === one]).toEqual([true, false]);
  });

  test('does not delay a revocation', async () => {
    const flow = await granted();
    expect((await call(flow)).status).toBe(200);
    expectKeptOut(await call(await flow.take('revokeConsent')), 401, 'invalid_token', 'revoked');
  });

  test('that fails gives 503, and sends nothing', async () => {
    const flow = await granted();
    const throttled = { status: 400, text: '{"__type":"ThrottlingException"}' };
    const response = await flow.bank.intercepting(
      async (each) => (each.label === 'Sign' ? each.reply(throttled) : each.pass()),
      () => call(flow),
    );
    expectKeptOut(response, 503, 'temporarily_unavailable', 'try again');
    expect((await call(flow)).status).toBe(200);
  });

  test('is limited for each client at all backends together, and its signed tokens go on working', async () => {
    const client = await newParty();
    const newToken = async () => (await client.clientCredentials({ scope: 'accounts' })).body.access_token;
    const tokens = await Promise.all(Array.from({ length: limit + 1 }, newToken));
    const other = await granted();
    await awaitRoomInMinute();
    for (const token of tokens.slice(1)) expect((await callWith(client, token, '/open')).status).toBe(200);
    const refused = await callWith(client, tokens[0], '/open');
    expectKeptOut(refused, 429, 'too_many_requests', `At most ${limit} tokens a minute`);
    expect([(await callWith(client, tokens[1], '/open')).status, (await call(other, '/open')).status]).toEqual([
      200, 200,
    ]);
    // Another instance learns the total when it shares its first signature.
    await callWith(client, tokens[1], '/other');
    expectKeptOut(await callWith(client, tokens[2], '/other'), 429, 'too_many_requests', 'tokens a minute');
  });

  describe('by a clock that the test sets,', () => {
    function signer() {
      const clock = { now: now() };
      const rate = { confirm: async () => {}, count() {} };
      const server = { tenant: { issuer: shared.issuer, limits: {} }, now: () => clock.now, rates: () => rate };
      const jwtFor = backendTokens(server, { signJwt: async (_alg, claims) => claims }, 'https://service.example');
      const token = { client: { id: 'client' }, scopes: ['accounts'], expires_at: clock.now + 400 };
      return { clock, token, claimsFor: (changes, value = 'token') => jwtFor({ ...token, ...changes }, value) };
    }

    test("is repeated before the JWT runs out, but never past the client's token", async () => {
      const { clock, token, claimsFor } = signer();
      const first = await claimsFor();
      clock.now += 270;
      expect(await claimsFor()).toBe(first);
      clock.now += 1;
      const second = await claimsFor();
      expect(second).toMatchObject({ iat: clock.now, exp: token.expires_at });
      clock.now = token.expires_at - 1;
      expect(await claimsFor()).toBe(second);
    });

    test("is repeated when the client's rights narrow", async () => {
      const { claimsFor } = signer();
      expect((await claimsFor({ scopes: ['accounts', 'payments'] })).scope).toBe('accounts payments');
      expect((await claimsFor()).scope).toBe('accounts');
    });

    test('keeps the latest 5,000 tokens', async () => {
      const { claimsFor } = signer();
      const [oldest, kept] = [await claimsFor({}, 'oldest'), await claimsFor({}, 'kept')];
      for (let count = 0; count < 4999; count++) await claimsFor({}, randomUUID());
      expect([(await claimsFor({}, 'kept')) === kept, (await claimsFor({}, 'oldest')) === oldest]).toEqual([
        true,
        false,
      ]);
    });
  });
});

describe("the proxy's one read", () => {
  /** DynamoDB leaves the key of one kind unprocessed, so many times. Gives the response, and what each call asked for. */
  async function throttled(flow, kind, times) {
    const asked = [];
    const isThrottled = ({ pk }) => pk.S.startsWith(`${kind}#`);
    async function intercept(each) {
      if (each.label !== 'BatchGetItem') return each.pass();
      const [[table, { Keys, ConsistentRead }]] = Object.entries(each.input.RequestItems);
      asked.push(`${ConsistentRead} ${Keys.map(({ pk }) => pk.S.split('#')[0]).sort()}`);
      if (asked.length > times) return each.pass();
      const items = JSON.parse((await each.apply()).text).Responses[table].filter((item) => !isThrottled(item));
      const answer = {
        Responses: { [table]: items },
        UnprocessedKeys: { [table]: { Keys: Keys.filter(isThrottled) } },
      };
      each.reply({ status: 200, text: JSON.stringify(answer) });
    }
    return { ...(await flow.bank.intercepting(intercept, () => call(flow))), asked };
  }

  test('is strongly consistent, and asks again for what was throttled', async () => {
    const flow = await granted();
    await call(flow);
    const { status, asked } = await throttled(flow, 'grant', 2);
    expect([status, asked]).toEqual([200, ['true access,grant,stops', 'true grant', 'true grant']]);
  });

  test.each(['access', 'stops'])('gives 503, and no verdict, while %s stays throttled', async (kind) => {
    expectKeptOut(await throttled(await granted(), kind, 3), 503, 'temporarily_unavailable', 'try again');
  });

  test("finds a client's suspension at once, although the client is cached", async () => {
    const flow = await granted();
    expect((await call(flow)).status).toBe(200);
    await bank.adminClient.disableClient(flow.client.id);
    expectKeptOut(await call(flow), 401, 'invalid_token', 'revoked');
  });
});

describe("the proxy's checks are those of protect:", async () => {
  const flow = await granted();

  test.each([
    [
      'another certificate',
      '/accounts',
      { identity: bank.clients[1] },
      401,
      'invalid_token',
      'Present the certificate',
    ],
    ['no token', '/accounts', { headers: { authorization: '' } }, 401, 'invalid_token', 'Send an access token'],
    ['a token in the query', '/accounts?access_token=a', {}, 400, 'invalid_request', 'must not be in the query'],
    [
      'another bank',
      '/accounts',
      { headers: { 'x-fapi-financial-id': 'other' } },
      403,
      'invalid_request',
      'another institution',
    ],
    ['no such details', '/statements', {}, 403, 'insufficient_scope', 'of the type statement'],
  ])('%s', async (_name, path, init, ...refusal) => {
    expect((await call(flow)).status).toBe(200);
    expectKeptOut(await call(flow, path, init), ...refusal);
  });

  test('a certificate that the bank has blocked since its token was signed', async () => {
    const keys = { ...bank.clients[0], ...(await certificate({ subject: 'CN=lost', use: 'client' })) };
    const own = await granted({ client: await newClient({ scope: 'openid accounts' }, { bank, keys }) });
    expect((await call(own)).status).toBe(200);
    await bank.adminClient.blockCertificate(keys.cert);
    expectKeptOut(await call(own), 401, 'invalid_token', 'revoked');
  });

  test('no certificate', async () => {
    const response = await call(flow, '', { url: `${bank.issuer}/accounts`, identity: undefined });
    expectKeptOut(response, 401, 'invalid_token', `bound to, at ${bank.mtlsOrigin}`);
    expect(response.headers.get('www-authenticate')).toMatch(/^Bearer error="invalid_token"/);
  });

  test('an unbound token, unless it is allowed', async () => {
    const client = await newParty(baseline);
    const { access_token } = (await client.clientCredentials({ scope: 'accounts' }, { origin: bank.issuer })).body;
    expectKeptOut(await call({ client, access_token }), 401, 'invalid_token', 'only a token that is bound');
    expect((await call({ client, access_token }, '/open')).status).toBe(200);
  });

  test("CORS, in which the service's own headers admit no further origin", async () => {
    await newParty({ ...publicClient, redirect_uris: ['https://app.example/back'] });
    const theirs = { 'access-control-allow-origin': '*', 'access-control-expose-headers': 'etag', vary: 'accept' };
    const from = (origin, init) =>
      callWith(
        flow.client,
        flow.access_token,
        '/open',
        { ...init, headers: { origin, ...init?.headers } },
        (response) => response.writeHead(200, theirs).end(),
      );
    const preflight = await from('https://app.example', {
      method: 'OPTIONS',
      headers: { 'access-control-request-method': 'GET' },
    });
    expect([preflight.status, preflight.arrived]).toEqual([204, []]);
    expect(Object.fromEntries((await from('https://app.example')).headers)).toMatchObject({
      'access-control-allow-origin': 'https://app.example',
      'access-control-expose-headers': expect.stringMatching(/^etag, .*x-fapi-interaction-id/),
      vary: 'accept, origin',
    });
    expect((await from('https://other.example')).headers.has('access-control-allow-origin')).toBe(false);
  });
});
