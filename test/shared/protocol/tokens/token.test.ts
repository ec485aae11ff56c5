import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { bank, sha256 } from '../../../support/bank.ts';
import { newClient, newStranger } from '../../../support/client.ts';
import { expectError } from '../../../support/expectations.ts';

const client = await newClient();
const stranger = await newStranger();
const customer = await bank.newCustomer();
const noCertificate = { identity: undefined };
const grantOf = (code) => `grant#${code.split('.')[1]}`;

describe('authorization_code', () => {
  test('gives bound tokens and an ID token for the same customer', async () => {
    const code_verifier = 'aZ0-._~9'.repeat(16);
    const code = await client.code(customer, { code_challenge: sha256(code_verifier) });
    const { status, headers, body } = await client.redeem(code, { code_verifier });
    expect([status, headers.get('cache-control')]).toEqual([200, 'no-store']);
    expect(body).toEqual({
      token_type: 'Bearer',
      expires_in: 300,
      scope: 'openid accounts',
      access_token: expect.stringMatching(/\.[\w-]{43}$/),
      refresh_token: expect.stringMatching(/\.[\w-]{43}$/),
      id_token: expect.any(String),
    });
    const at_hash = createHash('sha256').update(body.access_token).digest().subarray(0, 16).toString('base64url');
    const { payload } = await bank.verify(body.id_token, client.id);
    expect(payload).toMatchObject({ sub: customer.subject, nonce: 'the-nonce', at_hash });
  });

  test('gives no ID token without openid, and no refresh token to a client not registered for one', async () => {
    const brief = await newClient({ grant_types: ['authorization_code'] });
    const request = { scope: 'accounts offline_access', response_type: 'code', response_mode: 'jwt' };
    expect(await brief.tokens(customer, request)).toEqual({
      access_token: expect.any(String),
      token_type: 'Bearer',
      expires_in: 300,
      scope: 'accounts',
    });
  });

  describe('a refused exchange spends nothing', async () => {
    const code = await client.code(customer);
    const forged = code.replace(/[\w-]{43}$/, 'a'.repeat(43));

    test.each([
      ['no code', { code: undefined }, 'invalid_request', /code parameter is required/],
      ['an unknown code', { code: 'unknown' }, 'invalid_grant', /not one that this server issued/],
      ["a guess at the code's secret part", { code: forged }, 'invalid_grant', /not one that this server issued/],
      ['no verifier', { code_verifier: undefined }, 'invalid_grant', /code_verifier is required/],
      ['a wrong verifier', { code_verifier: 'a'.repeat(43) }, 'invalid_grant', /does not match/],
      ['a short verifier', { code_verifier: 'short' }, 'invalid_grant', /43 to 128/],
      ['no redirect_uri', { redirect_uri: undefined }, 'invalid_request', /redirect_uri parameter is required/],
      ['another redirect_uri', { redirect_uri: 'https://client.example/' }, 'invalid_grant', /redirect_uri must be/],
    ])('%s', async (_name, changes, error, description) => {
      expectError(await client.redeem(code, changes), 400, error, description);
    });

    test('another client', async () => {
      expectError(await stranger.redeem(code), 400, 'invalid_grant', /issued to this client/);
    });

    test.each([bank.mtlsOrigin, bank.issuer])('no certificate', async (origin) => {
      expectError(await client.redeem(code, {}, { ...noCertificate, origin }), 400, 'invalid_request', /certificate/);
    });

    test('so the code still works', async () => {
      expect((await client.redeem(code)).status).toBe(200);
    });
  });

  test('a request by value needs no PKCE, but then a verifier is refused', async () => {
    const code = await client.code(customer, { code_challenge: undefined, code_challenge_method: undefined });
    expectError(await client.redeem(code), 400, 'invalid_grant', /had no code_challenge/);
    expect((await client.redeem(code, { code_verifier: '' })).status).toBe(200);
  });

  test('the code of a revoked grant gives no tokens', async () => {
    const code = await client.code(customer);
    await bank.putItem({ ...(await bank.item(grantOf(code))), revoked_at: { S: '1' } });
    expectError(await client.redeem(code), 400, 'invalid_grant', /used or revoked/);
  });

  test('a code expires after 60 seconds', async () => {
    const code = await client.code(customer);
    await bank.age(grantOf(code), 60);
    expectError(await client.redeem(code), 400, 'invalid_grant', /has expired/);
  });

  test('a replay revokes the grant, also a late one, but only by its own client with its verifier', async () => {
    const code = await client.code(customer);
    const { access_token, refresh_token } = (await client.redeem(code)).body;
    await bank.age(grantOf(code), 120);
    expect((await stranger.redeem(code)).status).toBe(400);
    expect((await client.redeem(code, { code_verifier: 'a'.repeat(43) })).status).toBe(400);
    expect((await client.call(access_token)).status).toBe(200);

    expectError(await client.redeem(code), 400, 'invalid_grant', /already used/);
    expect((await client.call(access_token)).status).toBe(401);
    expectError(await client.refresh(refresh_token), 400, 'invalid_grant', /revoked/);
  });

  test('of ten simultaneous exchanges one succeeds, and its token is revoked', async () => {
    const code = await client.code(customer);
    const responses = await Promise.all(Array.from({ length: 10 }, () => client.redeem(code)));
    const [winner, ...others] = responses.sort((a, b) => a.status - b.status);
    for (const response of others) expectError(response, 400, 'invalid_grant', /already used/);
    expect(winner.status).toBe(200);
    expect((await client.call(winner.body.access_token)).status).toBe(401);
  });

  test('a code gives no scope that the client has lost since', async () => {
    const shrinking = await newClient();
    const code = await shrinking.code(customer);
    await shrinking.register({ scope: 'payments' });
    expectError(await shrinking.redeem(code), 400, 'invalid_grant', /no longer have any granted scope/);
    await shrinking.register({ scope: 'openid' });
    expect((await shrinking.redeem(code)).body.scope).toBe('openid');
  });
});

describe('refresh_token', async () => {
  const { access_token, refresh_token } = await client.tokens(customer);

  test.each([undefined, 'accounts openid', 'accounts'])('works again and again, here with scope %s', async (scope) => {
    const { body } = await client.refresh(refresh_token, { scope });
    expect(body).toEqual({
      access_token: expect.any(String),
      token_type: 'Bearer',
      expires_in: 300,
      scope: scope === 'accounts' ? scope : 'openid accounts',
    });
    expect((await client.call(body.access_token)).status).toBe(200);
  });

  test("binds the new token to the client's new certificate", async () => {
    const renewed = { identity: stranger.keys };
    const { body } = await client.refresh(refresh_token, {}, renewed);
    expect((await client.call(body.access_token, renewed)).status).toBe(200);
    expect((await client.call(body.access_token)).status).toBe(401);
  });

  test.each([
    ['a wider scope', () => client.refresh(refresh_token, { scope: 'payments' }), 'invalid_scope', /not part of/],
    ['an empty result', () => client.refresh(refresh_token, { scope: 'offline_access' }), 'invalid_scope', /No scope/],
    ['another client', () => stranger.refresh(refresh_token), 'invalid_grant', /another client/],
    ['an access token', () => client.refresh(access_token), 'invalid_grant', /unknown/],
    [
      'a relabelled access token',
      () => client.refresh(access_token.replace('access', 'refresh')),
      'invalid_grant',
      /unknown/,
    ],
    ['no certificate', () => client.refresh(refresh_token, {}, noCertificate), 'invalid_request', /certificate/],
  ])('refuses %s', async (_name, attempt, error, description) => {
    expectError(await attempt(), 400, error, description);
  });

  test('ends with the grant, and no access token outlasts it', async () => {
    const token = (await client.tokens(customer)).refresh_token;
    await bank.age(grantOf(token), 90 * 86_400 - 200);
    expect((await client.refresh(token)).body.expires_in).toBeLessThanOrEqual(200);
    await bank.age(`refresh#${sha256(token)}`, 90 * 86_400);
    expectError(await client.refresh(token), 400, 'invalid_grant', /expired/);
  });
});

describe('client_credentials', () => {
  test("gives an access token alone, by default for the client's scopes", async () => {
    expect((await client.clientCredentials()).body).toEqual({
      access_token: expect.any(String),
      token_type: 'Bearer',
      expires_in: 300,
      scope: 'accounts payments',
    });
  });

  test.each([
    [{}, { scope: 'openid' }, 'invalid_scope', /needs a customer/],
    [{ scope: 'accounts' }, { scope: 'payments' }, 'invalid_scope', /not registered for the scope/],
    [{ scope: 'openid' }, {}, 'invalid_scope', /must name something to access/],
    [{ grant_types: ['authorization_code'] }, {}, 'unauthorized_client', /not registered for grant_type/],
  ])('is refused to a client with %j that asks for %j', async (metadata, changes, error, description) => {
    expectError(await (await newClient(metadata)).clientCredentials(changes), 400, error, description);
  });
});

describe('the request itself', () => {
  const form = (type) => ({ 'content-type': type });

  test('may name a charset', async () => {
    const headers = form('Application/X-WWW-Form-Urlencoded; charset=UTF-8');
    expect((await client.clientCredentials({}, { headers })).status).toBe(200);
  });

  test.each([
    ['no grant_type', { grant_type: undefined }, {}, 400, 'invalid_request', /grant_type parameter is required/],
    ['the password grant', { grant_type: 'password' }, {}, 400, 'unsupported_grant_type', /must be one of/],
    ['JSON', {}, { headers: form('application/json') }, 400, 'invalid_request', /Content-Type/],
    ['a repeated parameter', {}, { body: new URLSearchParams('scope=a&scope=') }, 400, 'invalid_request', /repeated/],
    ['a huge body', { padding: 'x'.repeat(70_000) }, {}, 413, 'invalid_request', /at most 65536 bytes/],
    [
      'bytes that are not UTF-8',
      {},
      { body: Buffer.of(0xff, 0xfe), headers: form('application/x-www-form-urlencoded') },
      400,
      'invalid_request',
      /UTF-8/,
    ],
  ])('is refused with %s', async (_name, changes, init, status, error, description) => {
    expectError(await client.clientCredentials(changes, init), status, error, description);
  });
});
