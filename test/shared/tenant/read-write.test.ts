import { describe, expect, test } from 'vitest';
import { certificateJwk } from '../../../local/client-keys.ts';
import { bank, halfHash, now, sha256 } from '../../support/bank.ts';
import { certificate, thumbprintOf } from '../../support/certificates.ts';
import { newClient, readWrite } from '../../support/client.ts';
import { expectError, expectErrorPage, expectRefusal } from '../../support/expectations.ts';
import { startSite } from '../../support/site.ts';

const site = await startSite();
const [own, other] = bank.clients;
const renewed = await certificate();
const listing = (...identities) => ({ jwks: { keys: [...own.metadata.jwks.keys, ...identities.map(certificateJwk)] } });
const withToken = { response_type: 'code id_token token' };
const tokenClient = (changes) => newClient({ ...readWrite, response_types: ['code id_token token'], ...changes });

const client = await newClient(readWrite);
const customer = await bank.newCustomer();
const open = async (url) => bank.newBrowser().open(await url);

describe('a 2017 request', () => {
  const asIn2017 = {
    nbf: undefined,
    client_id: undefined,
    code_challenge: undefined,
    code_challenge_method: undefined,
  };

  test('needs neither nbf nor PKCE, and gets an ID token that signs its code and state', async () => {
    const { mode, parameters } = await client.approveAt(await client.byValueUrl(asIn2017), customer);
    const covered = { c_hash: halfHash(parameters.code), s_hash: halfHash('the-state') };
    expect([mode, await client.claimsOf(parameters.id_token)]).toMatchObject(['fragment', covered]);
    expect((await client.redeem(parameters.code, { code_verifier: undefined })).status).toBe(200);
  });

  test('may last 60 minutes from a clock that is 10 seconds fast', async () => {
    expect((await open(client.byValueUrl({ ...asIn2017, exp: now() + 3610 }))).html).toContain('id="password"');
  });

  test.each([
    ['no exp', { exp: undefined }, {}, /must have an exp claim/],
    ['an exp 70 minutes ahead', { exp: now() + 4200 }, {}, /at most 60 minutes ahead/],
    ["another client's client_id", { client_id: 'other' }, {}, /client_id claim/],
    ['RS256', {}, { alg: 'RS256' }, /PS256 or ES256/],
  ])('a 2017 request object with %s is refused', async (_name, changes, header, description) => {
    const page = await open(client.byValueUrl({ ...asIn2017, ...changes }, header));
    expectErrorPage(page, 'invalid_request_object', description);
  });

  test('must be signed', async () => {
    expectErrorPage(
      await open(client.plainUrl({ response_type: 'code id_token' })),
      'invalid_request',
      /signed request/,
    );
  });

  test.each(['query', 'jwt'])('cannot have code alone, here in mode %s', async (response_mode) => {
    const both = await newClient({ ...readWrite, response_types: ['code', 'code id_token'] });
    const response = await both.refusalAt(both.byValueUrl({ response_type: 'code', response_mode }));
    expectRefusal(response, 'unsupported_response_type', /'code id_token' or 'code id_token token'/);
  });

  test('needs PKCE at PAR', async () => {
    expectError(await client.push(asIn2017), 400, 'invalid_request', /code_challenge is required/);
  });

  test('gets LoA 3 as an essential acr, with amr, in both ID tokens', async () => {
    const acr = bank.metadata.acr_values_supported[1];
    const url = await client.byValueUrl({ claims: { id_token: { acr: { essential: true, value: acr } } } });
    const { parameters } = await client.approveAt(url, await bank.newCustomer());
    for (const idToken of [parameters.id_token, (await client.redeem(parameters.code)).body.id_token]) {
      expect(await client.claimsOf(idToken)).toMatchObject({ acr, amr: ['pwd', 'otp', 'mfa'] });
    }
  });
});

describe('code id_token token', async () => {
  const listed = await tokenClient(listing(own));

  test.each([undefined, 'form_post', 'jwt', 'form_post.jwt'])(
    'gives a token with at_hash that only the registered certificate can use, in mode %s',
    async (response_mode) => {
      const { parameters } = await listed.approveAt(await listed.byValueUrl({ ...withToken, response_mode }), customer);
      const { access_token, id_token, expires_in } = parameters;
      expect(parameters).toMatchObject({ token_type: 'Bearer', scope: 'openid accounts' });
      expect(Number(expires_in)).toBe(300);
      expect((await listed.claimsOf(id_token)).at_hash).toBe(halfHash(access_token));
      expect((await listed.call(access_token)).status).toBe(200);
      for (const identity of [other, undefined]) {
        expectError(await listed.call(access_token, { identity }), 401, 'invalid_token', /Present the certificate/);
      }
    },
  );

  test('prefers the certificate marked for TLS, and never takes one for encryption', async () => {
    const [seal, tls] = [certificateJwk(renewed), certificateJwk(own)];
    for (const keys of [
      [
        { ...seal, use: 'sig' },
        { ...tls, use: 'tls' },
      ],
      [{ ...seal, use: 'enc' }, tls],
    ]) {
      const marked = await tokenClient({ jwks: { keys: [...own.metadata.jwks.keys, ...keys] } });
      const { parameters } = await marked.approveAt(await marked.byValueUrl(withToken), customer);
      expect((await marked.call(parameters.access_token)).status).toBe(200);
    }
  });

  test('binds its token to the certificate, whatever key dpop_jkt names', async () => {
    const url = await listed.byValueUrl({ ...withToken, dpop_jkt: sha256('a key') });
    const { access_token } = (await listed.approveAt(url, customer)).parameters;
    expect((await listed.introspect(access_token)).cnf).toEqual({ 'x5t#S256': thumbprintOf(own) });
  });

  test('loses its token when its code is replayed', async () => {
    const { code, access_token } = (await listed.approveAt(await listed.byValueUrl(withToken), customer)).parameters;
    expect([(await listed.redeem(code)).status, (await listed.redeem(code)).status]).toEqual([200, 400]);
    expect((await listed.call(access_token)).status).toBe(401);
  });

  test.each([
    ['no certificate', listing(), 'invalid_request', /has none in x5c/],
    ['two certificates', listing(own, renewed), 'invalid_request', /has several in x5c/],
    ['only a blocked one', { ...listing(own), blocked_certificates: [thumbprintOf(own)] }, 'invalid_request', /none/],
    ['no registration for it', { ...listing(own), ...readWrite }, 'unauthorized_client', /not registered/],
  ])('is refused to a client with %s', async (_name, metadata, error, description) => {
    const refused = await tokenClient(metadata);
    expectRefusal(await refused.refusalAt(refused.byValueUrl(withToken)), error, description);
  });
});

describe('holder of key', () => {
  const notHolder = (response) => expectError(response, 400, 'invalid_grant', /bound to the client's certificate/);

  test('a listed certificate whose key is unusable does not let any other redeem a code', async () => {
    const signing = own.metadata.jwks.keys.filter(({ x5c }) => !x5c);
    const jwks_uri = site.publish({ keys: [...signing, { ...certificateJwk(own), use: 'signature' }] });
    const listed = await newClient({ ...readWrite, jwks: undefined, jwks_uri });
    notHolder(await listed.redeem(await listed.code(customer), {}, { identity: other }));
  });

  test('a 2017 code is redeemed only with a certificate, and only with a listed one where there is a list', async () => {
    const listed = await newClient({ ...readWrite, ...listing(own) });
    const code = await listed.code(customer);
    expectError(
      await listed.redeem(code, {}, { identity: undefined }),
      400,
      'invalid_request',
      /bound to a certificate/,
    );
    notHolder(await listed.redeem(code, {}, { identity: other }));
    const { access_token } = (await listed.redeem(code)).body;
    notHolder(await listed.redeem(code, {}, { identity: other }));
    expect((await listed.introspect(access_token)).cnf).toEqual({ 'x5t#S256': thumbprintOf(own) });
  });

  test('a 2017 refresh token stays with its certificate, until the client lists another', async () => {
    const moving = await newClient(readWrite);
    const { refresh_token } = await moving.tokens(customer);
    const refreshWith = (identity) => moving.refresh(refresh_token, {}, { identity });
    notHolder(await refreshWith(renewed));
    await bank.expectLogged('token', { client_id: moving.id, alert: 'certificate_mismatch' });
    expect((await refreshWith(own)).status).toBe(200);
    await moving.register(listing(renewed));
    notHolder(await refreshWith(own));
    expect((await refreshWith(renewed)).status).toBe(200);
  });

  test('a 2017 tls_client_auth client refreshes with its renewed certificate', async () => {
    const named = await newClient({ ...readWrite, token_endpoint_auth_method: 'tls_client_auth' });
    const { refresh_token } = await named.tokens(customer);
    const identity = await certificate({ subject: `CN=${own.metadata.client_id}` });
    expect((await named.refresh(refresh_token, {}, { identity })).status).toBe(200);
  });
});
