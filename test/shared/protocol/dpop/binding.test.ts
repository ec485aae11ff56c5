// What a DPoP key binds: codes, access tokens, and the refresh tokens of public clients.

import { X509Certificate } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { bank, halfHash, sha256 } from '../../../support/bank.ts';
import { baseline, fapi2, newClient, publicClient, readWrite, withDpop } from '../../../support/client.ts';
import { newDpopKey } from '../../../support/dpop.ts';
import { expectError, expectRefusal } from '../../../support/expectations.ts';

const client = await newClient({ ...fapi2, ...withDpop });
const customer = await bank.newCustomer();
const { issuer, mtlsOrigin } = bank;
const { jkt } = client.dpopKey;
const other = await newDpopKey();
const noProof = { key: null };

describe('a code', () => {
  async function codeAfter(changes, init) {
    const { request_uri } = (await client.pushPlain(changes, init)).body;
    return (await client.approveAt(client.authorizeUrl({ request_uri }), customer)).parameters.code;
  }

  test.each([
    ['a proof at PAR', {}, {}],
    ['dpop_jkt', { dpop_jkt: jkt }, noProof],
    ['both', { dpop_jkt: jkt }, {}],
  ])('is bound by %s, and no other key spends or revokes it', async (_name, changes, init) => {
    const code = await codeAfter(changes, init);
    const stolen = (sent) => client.redeem(code, sent, { key: other });
    const once = { client_assertion: await client.assertion() };
    expectError(await stolen(once), 400, 'invalid_grant', /code is bound to a DPoP key/);
    expectError(await client.redeem(code, once, noProof), 400, 'invalid_dpop_proof', /send a proof/);
    const { body } = await client.redeem(code, once);
    expectError(await stolen(), 400, 'invalid_grant', /code is bound to a DPoP key/);
    expect((await client.call(body.access_token)).status).toBe(200);
    await bank.expectLogged('token', { grant_id: code.split('.')[1], alert: 'key_mismatch' });
  });

  test('that is not bound takes any key', async () => {
    const { body } = await client.redeem(await codeAfter({}, noProof), {}, { key: other });
    expect((await client.introspect(body.access_token)).cnf).toEqual({ jkt: other.jkt });
  });

  test('is not bound to two keys, nor to what is no thumbprint', async () => {
    const client_assertion = await client.assertion();
    expectError(
      await client.pushPlain({ dpop_jkt: other.jkt, client_assertion }),
      400,
      'invalid_dpop_proof',
      /another key than/,
    );
    expect((await client.pushPlain({ client_assertion })).status).toBe(201);
    for (const dpop_jkt of [`${jkt}=`, `${jkt}A`, jkt.slice(1)]) {
      expectError(await client.pushPlain({ dpop_jkt }, noProof), 400, 'invalid_request', /JWK thumbprint/);
    }
  });

  test('that is bound needs its proof, also where a certificate could bind the token', async () => {
    for (const [metadata, token_type] of [
      [fapi2, 'DPoP'],
      [{}, 'Bearer'],
    ]) {
      const own = await newClient(metadata);
      const code = await own.code(customer, { dpop_jkt: other.jkt });
      expectError(await own.redeem(code), 400, 'invalid_grant', /code is bound to a DPoP key/);
      expect((await own.redeem(code, {}, { key: other })).body.token_type).toBe(token_type);
    }
  });
});

describe('at the token endpoint', () => {
  const both = { key: other };
  const proofAlone = { key: other, origin: issuer };

  test.each([
    ['FAPI 2, with both', fapi2, both, 'jkt'],
    ['FAPI 2, with a certificate alone', fapi2, noProof, 'x5t#S256'],
    ['FAPI 2, with a false dpop_bound_access_tokens', { ...fapi2, dpop_bound_access_tokens: false }, proofAlone, 'jkt'],
    [
      'FAPI 2, registered for certificates',
      { ...fapi2, tls_client_certificate_bound_access_tokens: true },
      both,
      'x5t#S256',
    ],
    ['FAPI 1 Advanced, with both', {}, both, 'x5t#S256'],
    ['Baseline, with a proof', baseline, proofAlone, 'jkt'],
  ])('a client of %s gets a bound token, and no refresh token', async (_name, metadata, init, member) => {
    const own = await newClient(metadata);
    const { body } = await own.clientCredentials({}, init);
    const token_type = member === 'jkt' ? 'DPoP' : 'Bearer';
    expect(body).toEqual({ access_token: expect.any(String), token_type, expires_in: 300, scope: expect.any(String) });
    const introspection = await own.introspect(body.access_token);
    expect([introspection.token_type, Object.keys(introspection.cnf)]).toEqual([token_type, [member]]);
  });

  test.each([
    ['FAPI 1 Advanced, with a proof alone', {}, proofAlone, 'invalid_request', /present one, at [^ ]+$/],
    [
      'FAPI 2, registered for certificates',
      { ...fapi2, tls_client_certificate_bound_access_tokens: true },
      proofAlone,
      'invalid_request',
      /present one, at [^ ]+$/,
    ],
    [
      'FAPI 2, registered against them',
      { ...fapi2, tls_client_certificate_bound_access_tokens: false },
      noProof,
      'invalid_dpop_proof',
      /send a proof/,
    ],
    ['Baseline, registered for DPoP', { ...baseline, ...withDpop }, noProof, 'invalid_dpop_proof', /send a proof/],
  ])('a client of %s is refused', async (_name, metadata, init, error, description) => {
    expectError(await (await newClient(metadata)).clientCredentials({}, init), 400, error, description);
  });

  test("a confidential client's refresh token is its own and not its key's, but needs some proof", async () => {
    const { refresh_token } = await client.tokens(customer);
    expectError(await client.refresh(refresh_token, {}, noProof), 400, 'invalid_dpop_proof', /send a proof/);
    const { body } = await client.refresh(refresh_token, {}, { key: other });
    expect([body.token_type, (await client.call(body.access_token, { key: other })).status]).toEqual(['DPoP', 200]);
    expectError(await client.call(body.access_token), 401, 'invalid_token', /key that the token is bound to/);
    await bank.expectLogged('accounts', { grant_id: refresh_token.split('.')[1], alert: 'key_mismatch' });
  });

  test('a good proof does not excuse a replayed assertion', async () => {
    const client_assertion = await client.assertion();
    expectError(await client.pushPlain({ client_assertion, scope: 'loans' }), 400, 'invalid_scope', /loans/);
    expectError(await client.pushPlain({ client_assertion }), 401, 'invalid_client', /used before/);
    expectError(await client.clientCredentials({ client_assertion }), 401, 'invalid_client', /used before/);
  });

  test('the refusal of a replayed proof gives back nothing that the first request spent', async () => {
    const once = { client_assertion: await client.assertion() };
    const init = { headers: { dpop: client.dpopKey.proof({ htu: `${mtlsOrigin}/token` }) } };
    expect((await client.clientCredentials(once, init)).status).toBe(200);
    for (const _ of ['once', 'again'])
      expectError(await client.clientCredentials(once, init), 400, 'invalid_dpop_proof', /used before/);
    expectError(await client.clientCredentials(once), 401, 'invalid_client', /used before/);
  });

  test('blocking the certificate that got a DPoP token ends the token', async () => {
    const own = await newClient({ ...fapi2, ...withDpop, token_endpoint_auth_method: 'tls_client_auth' });
    const { access_token } = await own.tokens(customer);
    const call = () => own.call(access_token, { url: `${issuer}/accounts`, identity: undefined });
    expect((await call()).status).toBe(200);
    await own.register({ blocked_certificates: [sha256(new X509Certificate(own.keys.cert).raw)] });
    expectError(await call(), 401, 'invalid_token', /unknown, expired or revoked/);
  });
});

describe.each(['/accounts', '/userinfo'])('at %s', async (path) => {
  const url = mtlsOrigin + path;
  const tokens = await client.tokens(customer);
  const token = tokens.access_token;
  const call = (init, sent = token) => client.call(sent, { url, ...init });
  const proof = (claims) => ({ dpop: client.dpopKey.proof({ htm: 'GET', htu: url, ath: sha256(token), ...claims }) });
  const challengeOf = ({ headers }) => headers.get('www-authenticate').split(',')[0];

  test.each([
    [
      'no proof',
      () => ({ ...noProof, headers: { authorization: `DPoP ${token}` } }),
      'DPoP',
      'invalid_dpop_proof',
      /send a proof/,
    ],
    ['the Bearer scheme', () => noProof, 'Bearer', 'invalid_token', /with the DPoP scheme/],
    [
      'the Bearer scheme beside a proof',
      () => ({ ...noProof, headers: proof() }),
      'Bearer',
      'invalid_token',
      /with the DPoP scheme/,
    ],
    ['another key', () => ({ key: other }), 'DPoP', 'invalid_token', /key that the token is bound to/],
    ['no ath', () => ({ headers: proof({ ath: undefined }) }), 'DPoP', 'invalid_dpop_proof', /as its ath/],
    [
      "another token's ath",
      () => ({ headers: proof({ ath: sha256('other') }) }),
      'DPoP',
      'invalid_dpop_proof',
      /as its ath/,
    ],
  ])('a DPoP token with %s is refused', async (_name, init, scheme, error, description) => {
    const response = await call(init());
    expectError(response, 401, error, description);
    expect(challengeOf(response)).toBe(`${scheme} error="${error}"`);
  });

  test('a proof does not stand in for a certificate', async () => {
    const older = await newClient();
    const response = await call({ identity: undefined }, (await older.tokens(customer)).access_token);
    expectError(response, 401, 'invalid_token', /with the Bearer scheme/);
  });

  test('a refusal for the scope is a DPoP challenge, and leaves the proof unspent', async () => {
    const scope = path === '/accounts' ? 'openid' : 'accounts';
    const narrow = (await client.refresh(tokens.refresh_token, { scope })).body.access_token;
    const response = await call({ headers: proof({ jti: path, ath: sha256(narrow) }) }, narrow);
    expect([response.status, challengeOf(response)]).toEqual([403, 'DPoP error="insufficient_scope"']);
    expect((await call({ headers: proof({ jti: path }) })).status).toBe(200);
  });
});

describe('a public client', () => {
  const renewing = { grant_types: ['authorization_code', 'refresh_token'] };
  const writing = { ...publicClient, ...renewing, ...readWrite, scope: 'openid accounts payments' };
  const alone = { origin: issuer, identity: undefined };

  test('gets a refresh token with a proof, which works with that key alone', async () => {
    const app = await newClient({ ...publicClient, ...renewing });
    const code = await app.code(customer, { scope: 'accounts offline_access' });
    const { body } = await app.redeem(code, {}, { ...alone, key: other });
    expect(body).toMatchObject({ token_type: 'DPoP', scope: 'accounts offline_access' });
    const refresh = (key) => app.refresh(body.refresh_token, {}, { ...alone, key });
    for (const key of [null, client.dpopKey])
      expectError(await refresh(key), 400, 'invalid_grant', /refresh token is bound to a DPoP key/);
    expect((await app.call((await refresh(other)).body.access_token, { key: other })).status).toBe(200);
    await bank.expectLogged('token', { client_id: app.id, alert: 'key_mismatch' });
  });

  test('still needs the key of its refresh token once it is confidential', async () => {
    const changing = await newClient({ ...publicClient, ...renewing });
    const { refresh_token } = (await changing.redeem(await changing.code(customer), {}, { key: other })).body;
    changing.metadata.token_endpoint_auth_method = 'private_key_jwt';
    await changing.register();
    expectError(await changing.refresh(refresh_token), 400, 'invalid_grant', /refresh token is bound to a DPoP key/);
    expect((await changing.refresh(refresh_token, {}, { key: other })).status).toBe(200);
  });

  test('that binds its tokens to a certificate gets no refresh token', async () => {
    const app = await newClient({ ...publicClient, ...renewing, tls_client_certificate_bound_access_tokens: true });
    expect((await app.redeem(await app.code(customer), {}, { key: other })).body).not.toHaveProperty('refresh_token');
    expectError(await app.refresh('any'), 400, 'unauthorized_client', /refresh_token/);
  });

  test('pays under the 2017 profile, with its code and all its tokens bound to its key', async () => {
    const response_type = 'code id_token token';
    const app = await newClient({ ...writing, response_types: [response_type] });
    const url = await app.byValueUrl({ response_type, scope: 'openid payments', dpop_jkt: other.jkt });
    const { parameters } = await app.approveAt(url, await bank.newCustomer());
    expect(parameters.token_type).toBe('DPoP');
    expect((await app.claimsOf(parameters.id_token)).at_hash).toBe(halfHash(parameters.access_token));
    expectError(await app.redeem(parameters.code), 400, 'invalid_dpop_proof', /send a proof/);
    expectError(
      await app.redeem(parameters.code, {}, { key: client.dpopKey }),
      400,
      'invalid_grant',
      /bound to a DPoP key/,
    );
    const { body } = await app.redeem(parameters.code, {}, { ...alone, key: other });
    expectError(
      await app.refresh(body.refresh_token, {}, { key: client.dpopKey }),
      400,
      'invalid_grant',
      /bound to a DPoP key/,
    );

    const payment = {
      url: `${issuer}/payments`,
      method: 'POST',
      body: '{"amount":"1","payee":"Shop"}',
      identity: undefined,
    };
    for (const token of [parameters.access_token, body.access_token]) {
      expect((await app.call(token, { ...payment, key: other })).status).toBe(201);
      expect((await app.call(token, payment)).status).toBe(401);
    }
  });

  test('gets no token beside its code unless it asks for one', async () => {
    const app = await newClient(writing);
    const { parameters } = await app.approveAt(await app.byValueUrl({ dpop_jkt: other.jkt }), customer);
    expect(Object.keys(parameters).sort()).toEqual(['code', 'id_token', 'iss', 'state']);
  });

  test('must name its key, and use PKCE, under the 2017 profile', async () => {
    const app = await newClient(writing);
    expectRefusal(await app.refusalAt(app.byValueUrl()), 'invalid_request', /dpop_jkt is required/);
    const withoutPkce = { dpop_jkt: other.jkt, code_challenge: undefined, code_challenge_method: undefined };
    expectRefusal(await app.refusalAt(app.byValueUrl(withoutPkce)), 'invalid_request', /code_challenge is required/);
    expect((await app.post('/par', { request: await app.requestObject() }, { key: other })).status).toBe(201);
  });

  test('cannot use a token that is bound to a certificate, under the 2017 profile', async () => {
    const changing = await newClient(readWrite);
    const { access_token } = await changing.tokens(customer);
    await changing.register(writing);
    expectError(await changing.call(access_token), 401, 'invalid_token', /unknown, expired or revoked/);
  });

  test('cannot redeem an unbound code from when it was confidential, under the 2017 profile', async () => {
    const changing = await newClient(readWrite);
    const code = await changing.code(customer);
    Object.assign(changing.metadata, writing);
    await changing.register();
    expectError(await changing.redeem(code, {}, { key: other }), 400, 'invalid_grant', /only a code that is bound/);
  });
});
