import { TOTP } from 'otpauth';
import { expect, test } from 'vitest';
import { assertionType, redirectUri } from '../support/client.ts';
import { kindsIn, readFixture, serve } from './fixture.ts';

const stored = readFixture('format-1');
const { certificate: cert, client, user, signIns } = stored;
const { send, admin } = await serve(stored, { introspection: 10, 'request-object': 1 });

const post = (name, form, client_id = client.client_id) =>
  send(name, { apiId: 'mtls', method: 'POST', cert, form: { ...(client_id && { client_id }), ...form } });
const json = (body, headers) => ({
  headers: { 'content-type': 'application/json', ...headers },
  body: JSON.stringify(body),
});
const userinfo = (token) => send('userinfo', { apiId: 'mtls', cert, headers: { authorization: `Bearer ${token}` } });
const enter = ({ id, cookies, form }, typed) =>
  send('sign-in', { method: 'POST', query: `id=${id}`, cookies, form: { ...form, ...typed } });
const redeem = (code) =>
  post('token', {
    grant_type: 'authorization_code',
    code,
    redirect_uri: redirectUri,
    code_verifier: stored.codes.verifier,
  });
const refusal = (pattern) => ({ body: { error_description: expect.stringMatching(pattern) } });

/** By kind of item, in an order in which no use spoils a later one. */
const uses = {
  async client() {
    expect((await admin('admin-clients', { query: `client_id=${client.client_id}` })).body).toMatchObject(client);
    expect((await admin('admin-clients', {})).body.clients).toContainEqual(expect.objectContaining(client));
    const { client_id, registration_access_token } = stored.registered;
    const headers = { authorization: `Bearer ${registration_access_token}` };
    const read = await send('registration', { apiId: 'mtls', cert, query: `client_id=${client_id}`, headers });
    expect(read.body).toMatchObject(stored.registered);
  },
  async initial() {
    const { redirect_uris, jwks } = client;
    const metadata = { redirect_uris, jwks, token_endpoint_auth_method: 'private_key_jwt' };
    const register = (token) =>
      send('registration', {
        apiId: 'mtls',
        method: 'POST',
        cert,
        ...json(metadata, { authorization: `Bearer ${token}` }),
      });
    expect(await register(stored.initial.spent)).toMatchObject(refusal(/unknown, expired or used/));
    expect((await register(stored.initial.unspent)).status).toBe(201);
  },
  async origin() {
    const headers = { origin: new URL(redirectUri).origin, 'access-control-request-method': 'POST' };
    expect((await send('token', { method: 'OPTIONS', headers })).status).toBe(204);
  },
  async request() {
    expect((await send('authorize', { query: stored.requests.unspent })).headers.location).toContain('/sign-in?id=');
    expect((await send('authorize', { query: stored.requests.spent })).text).toContain('has been used');
  },
  async attempts() {
    expect((await enter(signIns.fresh, signIns.locked)).status).toBe(429);
  },
  async otp() {
    expect((await enter(signIns.halfway, { otp: signIns.otp })).status).toBe(400);
  },
  async user() {
    const { username, password, totpSecret: secret } = user;
    expect((await enter(signIns.fresh, { username, password })).headers.location).toContain('/consent?id=');
    const otp = new TOTP({ secret }).generate({ timestamp: (stored.time + 30) * 1000 });
    expect((await enter(signIns.halfway, { otp })).headers.location).toContain('/consent?id=');
  },
  async interaction() {
    const { location } = (await send('resume', signIns.decided)).headers;
    const { body } = await redeem(new URLSearchParams(new URL(location).hash.slice(1)).get('code'));
    expect((await userinfo(body.access_token)).body.sub).toBe(user.subject);
  },
  async session() {
    const { id, cookies } = signIns.session;
    expect((await send('connected-apps', { query: `id=${id}`, cookies })).text).toContain(client.client_id);
  },
  async customer() {
    const { grants } = (await admin('admin-grants', { query: `subject=${user.subject}` })).body;
    const statusOf = (token) => grants.find(({ grant_id }) => token.includes(grant_id))?.status;
    expect([stored.live.access_token, stored.revokedTokens[1]].map(statusOf)).toEqual(['active', 'revoked']);
  },
  async consent() {
    const { client_id, consent_id, access_token: token } = stored.granted;
    expect((await post('introspection', { token }, client_id)).body).toMatchObject({ consent_id, account: 'made-up' });
    const { revoked } = (await admin('admin-grants', { method: 'DELETE', query: `consent_id=${consent_id}` })).body;
    expect(revoked).toEqual([token.split('.')[1]]);
  },
  async withdrawn() {
    const { query, decision } = stored.open;
    expect(await admin('admin-interactions', { method: 'PUT', query, ...json(decision) })).toMatchObject(
      refusal(/was revoked/),
    );
    const response = new URL((await send('resume', stored.late)).headers.location).searchParams.get('response');
    expect(JSON.parse(Buffer.from(response.split('.')[1], 'base64url')).error).toBe('access_denied');
  },
  async access() {
    expect((await userinfo(stored.live.access_token)).body).toEqual({ sub: user.subject, name: 'Zoë Example' });
    const unbound = await send('userinfo', { headers: { authorization: `Bearer ${stored.live.access_token}` } });
    expect(unbound).toMatchObject(refusal(/Present the certificate/));
    for (const token of stored.revokedTokens) expect(await userinfo(token)).toMatchObject(refusal(/revoked/));
  },
  async refresh() {
    const { body } = await post('token', { grant_type: 'refresh_token', refresh_token: stored.live.refresh_token });
    expect([body.scope, (await userinfo(body.access_token)).status]).toEqual(['openid accounts', 200]);
  },
  async grant() {
    expect((await redeem(stored.codes.unspent)).body).toMatchObject({
      scope: 'openid accounts',
      refresh_token: expect.any(String),
    });
    expect(await redeem(stored.codes.spent)).toMatchObject(refusal(/already used/));
  },
  async assertion() {
    const use = (client_assertion) =>
      post('token', { grant_type: 'client_credentials', client_assertion_type: assertionType, client_assertion }, null);
    expect(await use(stored.assertions.spent)).toMatchObject(refusal(/used before/));
    // It is signed with the client's secret, so this opens the stored ciphertext too.
    expect((await use(stored.assertions.unspent)).status).toBe(200);
  },
  async proof() {
    const authorization = `DPoP ${stored.proofs.access_token}`;
    const use = (dpop) => send('userinfo', { path: '/userinfo', headers: { authorization, dpop } });
    expect(await use(stored.proofs.spent)).toMatchObject(refusal(/used before/));
    expect((await use(stored.proofs.unspent)).status).toBe(200);
  },
  async posted() {
    // With a rate of one, both pass only if the first is known as a replay.
    for (const body of [stored.posted.spent, stored.posted.unspent]) {
      const headers = { 'content-type': 'application/jws' };
      expect((await send('request-object', { method: 'POST', headers, body })).status).toBe(201);
    }
  },
  async rate() {
    const ask = async () => (await post('introspection', { token: 'any' }, stored.busyClient)).status;
    expect([await ask(), await ask()]).toEqual([200, 429]);
  },
};

test('each kind of item in the fixture has a use below', () => {
  expect(Object.keys(uses).sort()).toEqual(kindsIn(stored));
});

test.each(Object.keys(uses))('%s items of format 1 still mean what they did', (kind) => uses[kind]());
