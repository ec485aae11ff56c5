import { randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { certificateJwk } from '../../../../local/client-keys.ts';
import { bank, now, sha256 } from '../../../support/bank.ts';
import { certificate, hours } from '../../../support/certificates.ts';
import { baseline, redirectUri } from '../../../support/client.ts';
import { expectError } from '../../../support/expectations.ts';
import { readJson } from '../../../support/files.ts';
import { invoke } from '../../../support/invoke.ts';
import {
  clientOf,
  initialToken,
  invited,
  ownSubject,
  register,
  requested,
  stated,
  statement,
} from '../../../support/registrant.ts';
import { startSite } from '../../../support/site.ts';

const site = await startSite();
const [own, other] = bank.clients;

describe('with an initial access token', () => {
  test('a client registers, and completes a flow at once', async () => {
    const { status, body, headers } = await invited({ client_name: 'New App' });
    expect([status, headers.get('cache-control')]).toEqual([201, 'no-store']);
    expect(body).toEqual({
      ...JSON.parse(JSON.stringify(requested())),
      client_id: expect.stringMatching(/^[\w-]{22}$/),
      client_id_issued_at: expect.closeTo(now(), -2.5),
      client_name: 'New App',
      fapi_profile: 'fapi1-advanced',
      id_token_signed_response_alg: 'PS256',
      authorization_signed_response_alg: 'PS256',
      registration_access_token: expect.stringMatching(/^[\w-]{43}$/),
      registration_client_uri: `${bank.mtlsOrigin}/register?client_id=${body.client_id}`,
    });
    expect((await clientOf(body).tokens(await bank.newCustomer())).scope).toBe('openid accounts');
    expect(JSON.stringify(await bank.item(`client#${body.client_id}`))).not.toContain(body.registration_access_token);
  });

  test("unknown members, nulls and the bank's own members are ignored", async () => {
    const ignored = { 'client_name#de': 'Neu', logo_uri: null, resource_server: true, disabled: true };
    const { body } = await invited({ ...ignored, client_id: own.metadata.client_id });
    const stored = (await bank.admin('GET', `/clients?client_id=${body.client_id}`)).body;
    expect(stored.client_id).not.toBe(own.metadata.client_id);
    expect(Object.keys(ignored).filter((name) => name in stored)).toEqual([]);
  });

  test('a client_secret_jwt client gets a secret of our making', async () => {
    const chosen = sha256('chosen');
    const { body } = await invited({
      ...baseline,
      token_endpoint_auth_method: 'client_secret_jwt',
      client_secret: chosen,
    });
    expect(body).toMatchObject({ client_secret: expect.stringMatching(/^[\w-]{43}$/), client_secret_expires_at: 0 });
    expect(body.client_secret).not.toBe(chosen);
    expect((await clientOf(body).clientCredentials()).status).toBe(200);
  });

  test("bad metadata meets the admin API's checks, and does not cost the token", async () => {
    const token = await initialToken();
    const attempt = (body) => register(body, { token });
    expectError(
      await attempt(requested({ redirect_uris: ['http://a.example'] })),
      400,
      'invalid_redirect_uri',
      /https/,
    );
    expectError(await attempt(requested({ jwks: own.privateJwks })), 400, 'invalid_client_metadata', /private key/);
    expectError(await attempt([]), 400, 'invalid_client_metadata', /JSON object/);
    expect((await attempt(requested())).status).toBe(201);
  });

  test('of five simultaneous registrations with one token, one succeeds', async () => {
    const token = await initialToken();
    const responses = await Promise.all(Array.from({ length: 5 }, () => register(requested(), { token })));
    expect(responses.map(({ status }) => status).sort()).toEqual([201, 401, 401, 401, 401]);
  });

  test('an unknown or expired token is refused, even beside a good statement', async () => {
    const expired = await initialToken();
    await bank.age(`initial#${sha256(expired)}`, 86_400);
    for (const token of ['unknown', expired]) {
      expectError(await register(requested(), { token }), 401, 'invalid_token', /unknown, expired or used/);
      expectError(await stated({}, {}, { token }), 401, 'invalid_token', /unknown, expired or used/);
    }
  });

  test('it is spent beside a statement too', async () => {
    const token = await initialToken();
    expect([(await stated({}, {}, { token })).status, (await stated({}, {}, { token })).status]).toEqual([201, 401]);
  });

  test('its lifetime has bounds', async () => {
    const { status, body } = await bank.admin('POST', '/initial-access-tokens', { expires_in: 31 * 86_400 });
    expect([status, body.error_description]).toEqual([
      400,
      expect.stringMatching(/^expires_in: .* from 60 to 2592000/),
    ]);
  });
});

test('nobody registers without a token or a statement, nor without a current certificate', async () => {
  const response = await register(requested());
  expectError(response, 401, 'invalid_token', /software_statement in the body, or an initial access token/);
  expect(response.headers.get('www-authenticate')).toMatch(/^Bearer /);
  expectError(await invited({}, { identity: undefined }), 401, 'invalid_client', /Present the client certificate/);
  const identity = await certificate({ notBefore: hours(-2), notAfter: hours(-1) });
  expectError(await invited({}, { identity }), 401, 'invalid_client', /is valid only from/);
});

describe('with a software statement', () => {
  test("the statement's values win, and its keys displace the request's", async () => {
    const jwks_uri = site.publish(own.metadata.jwks);
    const claims = { client_name: 'As Stated', redirect_uris: [redirectUri], jwks_uri, scope: 'openid accounts loans' };
    const software_statement = await statement(claims);
    const wishes = { client_name: 'The Bank', redirect_uris: ['https://other.example'], jwks: other.metadata.jwks };
    const { status, body } = await register(requested({ ...wishes, software_statement }));
    expect({ status, ...body }).toMatchObject({ status: 201, ...claims, scope: 'openid accounts', software_statement });
    expect(body).not.toHaveProperty('jwks');
    expect((await clientOf(body).clientCredentials()).body.scope).toBe('accounts');
  });

  test('what a statement grants beyond our offer is dropped', async () => {
    const grant_types = ['authorization_code', 'urn:openid:params:grant-type:ciba'];
    const claims = { scope: 'openid accounts payments', grant_types, response_types: ['token', 'id_token code'] };
    expect((await stated(claims, baseline)).body).toMatchObject({
      scope: 'openid accounts',
      grant_types: ['authorization_code'],
      response_types: ['code id_token'],
    });
  });

  test('a stated response type that is no string is dropped too', async () => {
    const { body } = await stated({ response_types: [{ toString: 0 }, ['code id_token'], 'code'] });
    expect(body.response_types).toEqual(['code']);
  });

  test.each([
    ['an unknown directory', { iss: 'https://other.example' }, {}, 'unapproved', /not a directory/],
    ["a client's signature", {}, { keys: own, kid: undefined }, 'invalid', /do not verify/],
    ['no signature', {}, { alg: 'none' }, 'invalid', /must be signed with/],
    ['RS256', {}, { alg: 'RS256', keys: own }, 'invalid', /must be signed with/],
    ['an iat in the future', { iat: now() + 600 }, {}, 'invalid', /in the future/],
    ['an exp in the past', { exp: now() - 1 }, {}, 'invalid', /has expired/],
    ['no exp and an iat over a day ago', { iat: now() - 86_401 }, {}, 'invalid', /has expired/],
    ['no time at all', { iat: undefined }, {}, 'invalid', /must have an exp/],
    ["another bank's aud", { aud: 'https://other.example' }, {}, 'invalid', /as its aud/],
    ['no software_id', { software_id: undefined }, {}, 'invalid', /software_id/],
  ])('a statement with %s is refused', async (_name, changes, header, kind, description) => {
    const response = await register(requested({ software_statement: await statement(changes, header) }));
    expectError(response, 400, `${kind}_software_statement`, description);
  });

  describe('and the certificate that presents it', () => {
    const unnamed = { tls_client_auth_subject_dn: undefined };
    const listing = (identity) => ({ jwks: { keys: [...own.metadata.jwks.keys, certificateJwk(identity)] } });

    test('a statement belongs to a certificate that its key set lists', async () => {
      const identity = await certificate({ issuer: undefined });
      expect((await stated({ ...unnamed, ...listing(identity) }, {}, { identity })).status).toBe(201);
    });

    test.each([
      ["another's certificate", () => [{}, {}, other]],
      [
        'a self-signed one with its name',
        async () => [{}, {}, await certificate({ issuer: undefined, subject: ownSubject })],
      ],
      ['one that only the request names', () => [unnamed, { tls_client_auth_subject_dn: ownSubject }, own]],
      ['one that only the request lists', () => [unnamed, listing(own), own]],
      ['one that has only one of its two names', () => [{ tls_client_auth_san_dns: 'a.example' }, {}, own]],
      ['one that its key set lacks', () => [{ ...unnamed, ...listing(own) }, {}, other]],
    ])('a statement presented with %s is refused', async (_name, setting) => {
      const [claims, changes, identity] = await setting();
      expectError(await stated(claims, changes, { identity }), 400, 'unapproved_software_statement', /does not belong/);
    });

    test("the statement's name displaces the request's", async () => {
      const { body } = await stated(
        {},
        { token_endpoint_auth_method: 'tls_client_auth', tls_client_auth_san_dns: 'a.example' },
      );
      expect([body.tls_client_auth_subject_dn, body.tls_client_auth_san_dns]).toEqual([ownSubject, undefined]);
    });

    test("it registers tls_client_auth under nobody else's name", async () => {
      const changes = { token_endpoint_auth_method: 'tls_client_auth', tls_client_auth_subject_dn: 'CN=Someone Else' };
      const response = await stated({ ...unnamed, ...listing(own) }, changes);
      expectError(response, 400, 'unapproved_software_statement', /only under a name in the presenter's/);
    });
  });

  test('one piece of software is one client, also when it registers five times at once', async () => {
    const body = requested({ software_statement: await statement() });
    const responses = await Promise.all(Array.from({ length: 5 }, () => register(body)));
    expect(responses.map(({ status }) => status).sort()).toEqual([201, 400, 400, 400, 400]);
    expectError(await register(body), 400, 'unapproved_software_statement', /already registered/);
  });
});

describe("the tenant's settings", () => {
  const settings = readJson(bank.directory, 'settings.json').registration;
  const [directory] = settings.directories;

  async function registerUnder(changes, claims, metadata, { cert } = own) {
    const body = JSON.stringify(requested({ software_statement: await statement(claims), ...metadata }));
    const sent = { apiId: 'mtls', method: 'POST', cert, headers: { 'content-type': 'application/json' }, body };
    return invoke('registration', sent, { settings: { registration: { ...settings, ...changes } } });
  }

  const refusal = (error, description) => ({ error, error_description: expect.stringMatching(description) });

  test('a scope that the tenant keeps from registration is left out', async () => {
    expect(await registerUnder({ scopes: ['accounts'] })).toMatchObject({ status: 201, scope: 'openid accounts' });
  });

  test('a profile that the tenant keeps from registration is refused', async () => {
    const response = await registerUnder({ profiles: ['fapi1-baseline'] }, {}, { fapi_profile: 'fapi1-advanced' });
    expect(response).toMatchObject(refusal('invalid_client_metadata', /registration gives only fapi1-baseline/));
  });

  test("one directory cannot speak for another's software", async () => {
    const software_id = randomUUID();
    const directories = [{ ...directory, issuer: 'https://second.example' }];
    const second = await registerUnder({ directories }, { software_id, iss: 'https://second.example' });
    expect([second.status, (await stated({ software_id })).status]).toEqual([201, 201]);
  });

  test("a directory's keys can be fetched", async () => {
    const directories = [{ ...directory, jwks: undefined, jwks_uri: site.publish(directory.jwks) }];
    expect((await registerUnder({ directories })).status).toBe(201);
  });

  describe('for a directory with names of its own', async () => {
    const metadata = { redirect_uris: 'software_redirect_uris' };
    const scheme = { directories: [{ ...directory, metadata, subject: { CN: 'software_id', OU: 'org_id' } }] };
    const software_id = randomUUID();
    const claims = { software_id, org_id: 'org-1', software_redirect_uris: ['https://stated.example/'] };
    const subject = `OU=org-1, CN=${software_id}`;

    test.each([
      ['another organisation', { subject: `OU=org-2, CN=${software_id}` }],
      ['an attribute twice', { subject: `OU=org-1, OU=org-2, CN=${software_id}` }],
      ['no trusted issuer', { subject, issuer: undefined }],
    ])('a certificate with %s is refused', async (_name, changes) => {
      const response = await registerUnder(scheme, claims, {}, await certificate(changes));
      expect(response).toMatchObject(refusal('unapproved_software_statement', /does not belong/));
    });

    test('the mapped claims are required, and win', async () => {
      const identity = await certificate({ subject });
      const without = await registerUnder(scheme, { ...claims, software_redirect_uris: undefined }, {}, identity);
      expect(without).toMatchObject(refusal('invalid_software_statement', /must have a software_redirect_uris/));
      const response = await registerUnder(scheme, claims, {}, identity);
      expect(response).toMatchObject({ status: 201, redirect_uris: claims.software_redirect_uris });
    });
  });
});
