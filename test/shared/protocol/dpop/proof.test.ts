// RFC 9449 4.3, at each place that takes a proof.

import { createPrivateKey, randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { bank, now, sha256 } from '../../../support/bank.ts';
import { assertionType, baseline, fapi2, newClient, withDpop } from '../../../support/client.ts';
import { dpopKeyOf, newDpopKey } from '../../../support/dpop.ts';
import { expectError } from '../../../support/expectations.ts';
import { functionAlone, invoke } from '../../../support/invoke.ts';

const client = await newClient({ ...fapi2, ...withDpop });
const customer = await bank.newCustomer();
const { access_token, refresh_token } = await client.tokens(customer);
const { issuer, mtlsOrigin } = bank;
const key = client.dpopKey;
const other = await newDpopKey();
const rsaJwk = client.keys.privateJwks.keys.find(({ kty }) => kty === 'RSA');
const rsa = await dpopKeyOf(createPrivateKey({ key: rsaJwk, format: 'jwk' }), 'PS256');
const weak = await newDpopKey('PS256', 'rsa', { modulusLength: 1024 });

const atResource = (path) => [
  path,
  { htm: 'GET', ath: sha256(access_token) },
  401,
  (dpop) => client.call(access_token, { url: mtlsOrigin + path, headers: { dpop } }),
];

describe.each([
  ['/par', {}, 400, (dpop, client_assertion) => client.pushPlain({ client_assertion }, { headers: { dpop } })],
  [
    '/token',
    {},
    400,
    (dpop, client_assertion) => client.refresh(refresh_token, { client_assertion }, { headers: { dpop } }),
  ],
  atResource('/userinfo'),
  atResource('/accounts'),
])('at %s', (path, own, status, sendWith) => {
  const htu = mtlsOrigin + path;
  const proof = (claims, header, by = key) => by.proof({ htu, ...own, ...claims }, header);
  const send = async (dpop, assertion) => sendWith(dpop, assertion ?? (await client.assertion()));

  const faults = [
    ['nothing in it', () => '', /is not a signed JWT/],
    ['no JWT', () => 'a.b.c', /is not a signed JWT/],
    ['a second proof', () => `${proof()},${proof()}`, /must be sent once/],
    ['no typ', () => proof({}, { typ: undefined }), /typ dpop\+jwt/],
    ['another typ', () => proof({}, { typ: 'JWT' }), /typ dpop\+jwt/],
    ['alg none', () => proof({}, { alg: 'none' }), /must be signed with/],
    ['no alg', () => proof({}, { alg: undefined }), /must be signed with/],
    ['RS256', () => proof({}, { alg: 'RS256' }, rsa), /must be signed with/],
    ['HS256', () => proof({}, { alg: 'HS256' }), /must be signed with/],
    ['an alg that its key does not have', () => proof({}, { alg: 'ES256' }, rsa), /does not verify/],
    ['a crit header', () => proof({}, { crit: ['b64'], b64: true }), /crit header/],
    ['no jwk', () => proof({}, { jwk: undefined }), /in a jwk header/],
    ['a private jwk', () => proof({}, { jwk: key.privateJwk }), /has a private key/],
    ['a jwk that is no key', () => proof({}, { jwk: { ...key.jwk, x: 7 } }), /not a valid public JWK/],
    ['a weak key', () => proof({}, {}, weak), /too weak/],
    ['an RSA exponent of 1', () => proof({}, { jwk: { ...rsa.jwk, e: 'AQ' } }, rsa), /too weak/],
    ["another key's signature", () => proof({}, { jwk: key.jwk }, other), /does not verify/],
    ['no jti', () => proof({ jti: undefined }), /must have a jti/],
    ['an empty jti', () => proof({ jti: '' }), /must have a jti/],
    ['a number as its jti', () => proof({ jti: 1 }), /must have a jti/],
    ['no htm', () => proof({ htm: undefined }), /as its htm/],
    ['another method', () => proof({ htm: 'PUT' }), /as its htm/],
    ['no htu', () => proof({ htu: undefined }), /as its htu/],
    ['an array as its htu', () => proof({ htu: [htu] }), /as its htu/],
    ['another path', () => proof({ htu: `${htu}/` }), /as its htu/],
    ["the tenant's other host", () => proof({ htu: issuer + path }), /as its htu/],
    ['http', () => proof({ htu: htu.replace('https', 'http') }), /as its htu/],
    ['a user in its htu', () => proof({ htu: htu.replace('//', '//user@') }), /as its htu/],
    ['a password in its htu', () => proof({ htu: htu.replace('//', '//:password@') }), /as its htu/],
    ['no slashes before its host', () => proof({ htu: htu.replace('//', '') }), /as its htu/],
    ['three slashes before its host', () => proof({ htu: htu.replace('//', '///') }), /as its htu/],
    ['a space after its htu', () => proof({ htu: `${htu} ` }), /as its htu/],
    ['a control character after its htu', () => proof({ htu: `${htu}\u0001` }), /as its htu/],
    ['an htu that is no URL', () => proof({ htu: 'https://[' }), /as its htu/],
    ['a backslash in its htu', () => proof({ htu: `${mtlsOrigin}\\${path.slice(1)}` }), /as its htu/],
    ['no iat', () => proof({ iat: undefined }), /must have an iat/],
    ['an iat as text', () => proof({ iat: String(now()) }), /not a number/],
    ['an iat 61 seconds ago', () => proof({ iat: now() - 61 }), /over 60 seconds old/],
    ['an iat 62 seconds ahead', () => proof({ iat: now() + 62 }), /in the future/],
    ['an exp that has passed', () => proof({ exp: now() - 1 }), /has expired/],
  ];

  // Userinfo and the bank's resources share one guard.
  test.each(path === '/userinfo' ? faults.slice(0, 3) : faults)(
    'a proof with %s is refused',
    async (_name, make, description) => {
      const response = await send(make());
      expectError(response, status, 'invalid_dpop_proof', description);
      const challenge =
        /^DPoP error="invalid_dpop_proof", error_description="[^"]+", algs="PS256 ES256 Ed25519 EdDSA"$/;
      expect(response.headers.get('www-authenticate')).toEqual(
        status === 401 ? expect.stringMatching(challenge) : null,
      );
    },
  );

  test.each([
    ['an iat 10 seconds ago', () => proof({ iat: now() - 10 })],
    ['an iat 8 seconds ahead', () => proof({ iat: now() + 8 })],
    [
      'nbf, exp and unknown members',
      () => proof({ nbf: now(), exp: now() + 60, more: 1 }, { more: 1, jwk: { ...key.jwk, kid: 'a', use: 'sig' } }),
    ],
    ['a query and a fragment', () => proof({ htu: `${htu}?a=1#b` })],
    [
      'its URL in another form',
      () => proof({ htu: `${mtlsOrigin.toUpperCase()}/a/../%${path.charCodeAt(1).toString(16)}${path.slice(2)}` }),
    ],
  ])('a proof with %s is accepted', async (_name, make) => {
    expect((await send(make())).status).toBeLessThan(300);
  });

  test('a bad or replayed proof spends nothing: neither its jti nor the assertion', async () => {
    const [jti, assertion, used] = [randomUUID(), await client.assertion(), proof()];
    expect((await send(used)).status).toBeLessThan(300);
    expectError(await send(used, assertion), status, 'invalid_dpop_proof', /jti that was used before/);
    expectError(await send(proof({ jti, htm: 'PUT' }), assertion), status, 'invalid_dpop_proof', /htm/);
    expect((await send(proof({ jti }), assertion)).status).toBeLessThan(300);
    expectError(await send(proof({ jti, iat: now() + 5 })), status, 'invalid_dpop_proof', /used before/);
    await bank.expectLogged(path.slice(1), { client_id: client.id, alert: 'proof_replay' });
  });
});

test('a proof can be signed with PS256, and a jti is spent for its own key alone', async () => {
  const claims = { htu: `${mtlsOrigin}/token`, jti: randomUUID() };
  for (const each of [rsa, other]) {
    const { body } = await client.clientCredentials({}, { headers: { dpop: each.proof(claims) } });
    expect((await client.introspect(body.access_token)).cnf).toEqual({ jkt: each.jkt });
  }
});

test("a proof has only the algorithms of its client's profile", async () => {
  const response = await (await newClient(baseline)).clientCredentials(
    {},
    { key: await newDpopKey('Ed25519', 'ed25519', {}) },
  );
  expectError(response, 400, 'invalid_dpop_proof', /must be signed with PS256 or ES256$/);
});

test('a spent proof is remembered for as long as it could pass, as a hash', async () => {
  const claims = { htu: `${mtlsOrigin}/token`, jti: 'j'.repeat(3000), iat: now() + 20.5 };
  expect((await client.clientCredentials({}, { headers: { dpop: key.proof(claims) } })).status).toBe(200);
  const { ttl } = await bank.item(`proof#${sha256(JSON.stringify([key.jkt, claims.jti]))}`);
  expect(Number(ttl.N)).toBe(Math.ceil(claims.iat) + 60 + 86_400);
});

test('a proof works once across separate instances, when they race', async () => {
  const instances = [1, 2, 3].map(() => functionAlone('userinfo'));
  const dpop = key.proof({ htm: 'GET', htu: `${issuer}/userinfo`, ath: sha256(access_token) });
  const sent = { apiId: 'issuer', path: '/userinfo', headers: { authorization: `DPoP ${access_token}`, dpop } };
  const answers = await Promise.all(instances.map(({ call, stop }) => call(sent).finally(stop)));
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 401, 401]);
});

test('the default port may be written out', async () => {
  const settings = { issuer: 'https://auth.bank.example' };
  const dpop = key.proof({ htm: 'GET', htu: 'HTTPS://AUTH.Bank.example:443/userinfo', ath: sha256(access_token) });
  const { call, stop } = functionAlone('userinfo', { settings });
  const sent = { apiId: 'issuer', path: '/userinfo', headers: { authorization: `dpOP ${access_token}`, dpop } };
  expect(await call(sent).finally(stop)).toMatchObject({ status: 200, sub: customer.subject });
});

test('at a tenant without DPoP, a resource does not take its scheme', async () => {
  const dpop = key.proof({ htm: 'GET', htu: `${issuer}/userinfo`, ath: sha256(access_token) });
  const sent = { apiId: 'issuer', path: '/userinfo', headers: { authorization: `DPoP ${access_token}`, dpop } };
  expect(await invoke('userinfo', sent, { settings: { profiles: ['fapi1-advanced'] } })).toMatchObject({
    status: 401,
    error: 'invalid_token',
    error_description: expect.stringMatching(/in the Authorization header, with the Bearer scheme$/),
  });
});

test('at a tenant without DPoP, a proof and dpop_jkt are ignored like anything unknown', async () => {
  const older = await newClient();
  const request = await older.requestObject({ dpop_jkt: 'no thumbprint' });
  const form = { request, client_assertion_type: assertionType, client_assertion: await older.assertion() };
  const { call, stop } = functionAlone('par', { settings: { profiles: ['fapi1-advanced'] } });
  const sent = { apiId: 'issuer', method: 'POST', path: '/par', form, headers: { dpop: 'no proof' } };
  expect((await call(sent).finally(stop)).status).toBe(201);
});
