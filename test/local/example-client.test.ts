// The example for third parties, against the real server, and with a message changed on its way.

import { compactDecrypt, decodeJwt, decodeProtectedHeader, importJWK } from 'jose';
import * as oidc from 'openid-client';
import { describe, expect, test } from 'vitest';
import { detailFor } from '../../local/demo/bank/payment-detail.ts';
import { formOf } from '../../local/demo/browser.ts';
import { finishAuthorization, startAuthorization } from '../../local/demo/client/authorization.ts';
import { callBank } from '../../local/demo/client/bank-api.ts';
import { connect } from '../../local/demo/client/connection.ts';
import { connectRelyingParty, demoPayment, demoSettings } from '../../local/demo/relying-party.ts';
import { bank, halfHash, now, sha256 } from '../support/bank.ts';
import { signAsBank } from '../support/bank-key.ts';
import { signIn } from '../support/client.ts';

const demoClient = (id) => bank.clients.find(({ metadata }) => metadata.client_id === id);
const [advanced, readWrite, withSecret, app] = [
  'private-key-jwt',
  'read-write-2017',
  'client-secret-jwt',
  'public',
].map((name) => demoClient(`demo-${name}`));
const customer = await bank.newCustomer();
const [loa2, loa3] = bank.metadata.acr_values_supported;

/** The request with which the browser arrives at the client, after `change` has had its parameters. */
async function approveAt(url, { by = customer, change = (parameters) => parameters } = {}) {
  const browser = bank.newBrowser();
  const page = await browser.press(await signIn(browser, await browser.open(url.href), by), 'approve');
  if (!page.location) {
    const { action, fields } = formOf(page, 'continue');
    return new Request(action, { method: 'POST', body: new URLSearchParams(await change(fields)) });
  }
  const { origin, pathname, searchParams } = new URL(page.location);
  return new Request(`${origin + pathname}?${new URLSearchParams(await change(Object.fromEntries(searchParams)))}`);
}

/** A connection that records its calls, and lets `changeTokens` rewrite the token response. */
async function connectAs(client, changes = {}, changeTokens = (tokens) => tokens) {
  const settings = demoSettings(bank, client);
  const calls = [];
  async function fetch(url, init) {
    calls.push({ url, ...init });
    const response = await settings.fetch(url, init);
    return url.endsWith('/token') && response.ok ? Response.json(await changeTokens(await response.json())) : response;
  }
  return { connection: await connect({ ...settings, fetch, ...changes }), calls };
}

const reasonOf = (error) => [error.message, error.cause?.message, error.cause?.cause?.message].join(' ');
const failure = (promise) => promise.then(() => 'accepted', reasonOf);
const resigned = (jwt, changes) => signAsBank({ ...decodeJwt(jwt), ...changes });
const withBrokenSignature = (jwt) => jwt.replace(/\.[^.]*$/, `.${'A'.repeat(342)}`);

test.each(bank.clients.map((client) => [client.metadata.client_id, client]))(
  'the example reads accounts as %s',
  async (_name, client) => {
    const party = await connectRelyingParty(bank, client);
    const { url, pending } = await party.authorize('openid accounts');
    const tokens = await finishAuthorization(party.connection, pending, await approveAt(url));
    expect(tokens.claims().sub).toBe(customer.subject);
    expect((await party.accounts(tokens.access_token)).status).toBe(200);
  },
);

test('the example pays under the 2017 profile, at LoA 3 and with encrypted ID tokens', async () => {
  const party = await connectRelyingParty(bank, readWrite);
  const { url, pending } = await party.authorize('openid payments');
  const { claims } = decodeJwt(url.searchParams.get('request'));
  expect(claims).toEqual({ id_token: { acr: { essential: true, values: [loa3] } } });
  const tokens = await finishAuthorization(
    party.connection,
    pending,
    await approveAt(url, { by: await bank.newCustomer() }),
  );
  expect(tokens.id_token.split('.')).toHaveLength(5);
  expect((await party.pay(tokens.access_token)).status).toBe(201);
});

describe('what the example sends', () => {
  const scope = 'openid accounts';
  const parametersOf = ({ redirectUri, state, nonce, codeVerifier }) => ({
    redirect_uri: redirectUri,
    scope,
    state,
    nonce,
    code_challenge: sha256(codeVerifier),
    code_challenge_method: 'S256',
  });

  test('a plain request has PKCE with S256, a fresh state and a fresh nonce', async () => {
    const { connection } = await connectAs(app);
    const [first, second] = [
      await startAuthorization(connection, { scope }),
      await startAuthorization(connection, { scope }),
    ];
    expect(Object.fromEntries(first.url.searchParams)).toMatchObject(parametersOf(first.pending));
    const secrets = [first, second].flatMap(({ pending }) => [pending.state, pending.nonce, pending.codeVerifier]);
    expect(new Set(secrets).size).toBe(6);
  });

  test('a signed request has everything inside, with aud, nbf and a short exp, and three duplicates outside', async () => {
    const { url, pending } = await startAuthorization((await connectAs(readWrite)).connection, { scope });
    const { request, ...outside } = Object.fromEntries(url.searchParams);
    expect(outside).toEqual({ client_id: 'demo-read-write-2017', response_type: 'code id_token', scope });
    const claims = decodeJwt(request);
    expect(claims).toMatchObject({ ...outside, ...parametersOf(pending), aud: bank.issuer, exp: claims.nbf + 60 });
  });

  test('a pushed request has PKCE, and only client_id goes beside its request_uri', async () => {
    const { connection, calls } = await connectAs(advanced);
    const { url, pending } = await startAuthorization(connection, { scope });
    expect([...url.searchParams.keys()].sort()).toEqual(['client_id', 'request_uri']);
    expect(decodeJwt(calls.at(-1).body.get('request'))).toMatchObject(parametersOf(pending));
  });

  test("a call has the token in its header, the app's name, and the bank's id", async () => {
    const { connection, calls } = await connectAs(advanced, { financialId: 'demo-bank' });
    const { interactionId } = await callBank(connection, 'the-token', bank.accountsUrl);
    expect(calls.at(-1)).toMatchObject({
      url: bank.accountsUrl,
      headers: {
        authorization: 'Bearer the-token',
        'user-agent': 'DemoBudgetApp/1.0',
        'x-fapi-financial-id': 'demo-bank',
        'x-fapi-interaction-id': interactionId,
      },
    });
  });

  test('it will not use a secret of under 128 bits', async () => {
    const metadata = { ...withSecret.metadata, client_secret: 'x'.repeat(21) };
    await expect(connectAs(withSecret, { metadata })).rejects.toThrow('fewer than 128 bits');
  });

  test('it will not talk to a server that its CAs do not vouch for', async () => {
    const { fetch } = demoSettings({ ...bank, ca: advanced }, advanced);
    expect(await failure(connectAs(advanced, { fetch }))).toMatch(/unable to verify/);
  });
});

describe('the example redeems no code from', () => {
  async function attempt(settings, change, changePending = {}) {
    const { connection, calls } = await connectAs(advanced, settings);
    const { url, pending } = await startAuthorization(connection, { scope: 'openid accounts' });
    const callback = await approveAt(url, { change });
    const reason = await failure(finishAuthorization(connection, { ...pending, ...changePending }, callback));
    expect(calls.map(({ url }) => new URL(url).pathname)).not.toContain('/token');
    expect(calls.filter(({ url }) => ![bank.issuer, bank.mtlsOrigin].includes(new URL(url).origin))).toEqual([]);
    return reason;
  }

  test.each([
    ["another browser's state", (jwt) => resigned(jwt, { state: 'other' }), /"state"/],
    ['another iss', (jwt) => resigned(jwt, { iss: 'https://other.example' }), /"iss"/],
    ['another aud', (jwt) => resigned(jwt, { aud: 'other' }), /"aud"/],
    ['an exp in the past', (jwt) => resigned(jwt, { exp: now() - 60 }), /"exp"/],
    ['a broken signature', withBrokenSignature, /signature verification failed/],
  ])('a JARM response with %s', async (_name, change, reason) => {
    expect(await attempt({}, async ({ response }) => ({ response: await change(response) }))).toMatch(reason);
  });

  test.each([
    ['another code', () => ({ code: 'other' }), /c_hash/],
    [
      'a wrong s_hash',
      async ({ id_token }) => ({ id_token: await resigned(id_token, { s_hash: halfHash('x') }) }),
      /s_hash/,
    ],
    ['a broken signature', ({ id_token }) => ({ id_token: withBrokenSignature(id_token) }), /signature verification/],
  ])('a hybrid response with %s', async (_name, change, reason) => {
    expect(await attempt({ response: 'hybrid' }, async (sent) => ({ ...sent, ...(await change(sent)) }))).toMatch(
      reason,
    );
  });

  test('a response at another redirect URI than the one that it remembers', async () => {
    for (const redirectUri of ['https://client.example/callback', `${advanced.metadata.redirect_uris[0]}/other-bank`]) {
      expect(await attempt({}, undefined, { redirectUri })).toMatch(/another bank's/);
    }
  });
});

describe('the example refuses', () => {
  async function attempt(client, changeTokens, { settings, strongAcr } = {}) {
    const { connection } = await connectAs(client, settings, changeTokens);
    const { url, pending } = await startAuthorization(connection, { scope: 'openid accounts', strongAcr });
    return failure(finishAuthorization(connection, pending, await approveAt(url, { by: await bank.newCustomer() })));
  }

  const withIdToken = (change) => async (tokens) => ({ ...tokens, id_token: await change(tokens.id_token) });

  test.each([
    ['a lower acr', (jwt) => resigned(jwt, { acr: loa2 }), /level that we asked for/],
    ['no amr', (jwt) => resigned(jwt, { amr: undefined }), /second factor/],
    ['an amr without a second factor', (jwt) => resigned(jwt, { amr: ['pwd'] }), /second factor/],
    ['a broken signature', withBrokenSignature, /signature verification failed/],
  ])('an ID token with %s', async (_name, change, reason) => {
    expect(await attempt(advanced, withIdToken(change), { strongAcr: loa3 })).toMatch(reason);
  });

  test('a front-channel ID token that alone came unencrypted', async () => {
    const key = await importJWK(readWrite.privateJwks.keys.find(({ use }) => use === 'enc'));
    const change = async (sent) => ({
      ...sent,
      id_token: String(Buffer.from((await compactDecrypt(sent.id_token, key)).plaintext)),
    });
    const { connection } = await connectAs(readWrite);
    const { url, pending } = await startAuthorization(connection, { scope: 'openid accounts' });
    expect(await failure(finishAuthorization(connection, pending, await approveAt(url, { change })))).toMatch(
      /unencrypted/,
    );
  });

  test('a scope that it did not ask for', async () => {
    expect(await attempt(app, (tokens) => ({ ...tokens, scope: 'openid accounts payments' }))).toMatch(
      /scope payments/,
    );
  });

  test.each([
    ['an ID token', 'id_token_encrypted_response_alg'],
    ['a JARM response', 'authorization_encrypted_response_alg'],
  ])('%s that should have been encrypted', async (_name, member) => {
    const settings = { metadata: { ...advanced.metadata, [member]: 'ECDH-ES' } };
    expect(await attempt(advanced, undefined, { settings })).toMatch(/came unencrypted/);
  });
});

describe('under FAPI 2', () => {
  const [plain, signing] = ['demo-fapi2-dpop', 'demo-fapi2-message-signing'].map(demoClient);

  async function finish(client, { change, changeTokens, details } = {}) {
    const { connection, calls } = await connectAs(client, { dpop: await oidc.randomDPoPKeyPair() }, changeTokens);
    const { url, pending } = await startAuthorization(connection, { scope: 'openid', details });
    const callback = await approveAt(url, { change, by: await bank.newCustomer() });
    return { url, calls, tokens: await finishAuthorization(connection, pending, callback) };
  }

  test('the example pushes everything with PKCE, names the issuer alone in its assertions, and proves its key', async () => {
    const { url, calls } = await finish(plain);
    expect([...url.searchParams.keys()].sort()).toEqual(['client_id', 'request_uri']);
    const [par, token] = ['/par', '/token'].map((path) => calls.find((call) => call.url === bank.issuer + path));
    expect(par.body.get('code_challenge')).toBe(sha256(token.body.get('code_verifier')));
    expect(par.body.get('nonce').length).toBeLessThanOrEqual(64);
    for (const { url, body, headers } of [par, token]) {
      expect([decodeJwt(body.get('client_assertion')).aud, decodeJwt(headers.dpop).htu]).toEqual([bank.issuer, url]);
    }
  });

  test('the example signs its request and verifies introspection, under Message Signing', async () => {
    const { calls, tokens } = await finish(signing);
    const request = calls.find(({ url }) => url.endsWith('/par')).body.get('request');
    const { aud, nbf, exp, response_mode } = decodeJwt(request);
    expect([decodeProtectedHeader(request).typ, aud, exp - nbf, response_mode]).toEqual([
      'oauth-authz-req+jwt',
      bank.issuer,
      60,
      'jwt',
    ]);
    const { fetch } = demoSettings(bank, signing);
    async function forging(url, init) {
      const response = await fetch(url, init);
      return url.endsWith('/introspect')
        ? new Response(withBrokenSignature(await response.text()), response)
        : response;
    }
    const { config } = await connect({ ...demoSettings(bank, signing), fetch: forging });
    expect(await failure(oidc.tokenIntrospection(config, tokens.access_token))).toMatch(
      /signature verification failed/,
    );
  });

  test('the example repeats a call with the nonce that a bank asks for', async () => {
    const settings = demoSettings(bank, plain);
    const demand = { status: 400, headers: { 'dpop-nonce': 'their-nonce' } };
    const fetch = (url, init) =>
      init.headers.dpop && decodeJwt(init.headers.dpop).nonce !== 'their-nonce'
        ? Response.json({ error: 'use_dpop_nonce' }, demand)
        : settings.fetch(url, init);
    const connection = await connect({ ...settings, fetch, dpop: await oidc.randomDPoPKeyPair() });
    expect((await startAuthorization(connection, { scope: 'openid' })).url.searchParams.get('request_uri')).toMatch(
      /^urn:/,
    );
  });

  test('the example refuses metadata that names another issuer', async () => {
    const fetch = async () => Response.json({ ...bank.metadata, issuer: 'https://other.example' });
    expect(await failure(connect({ ...demoSettings(bank, plain), fetch }))).toMatch(/issuer does not match/);
  });

  const details = [detailFor(demoPayment)];

  test.each([
    ['a response without iss', { change: ({ iss, ...rest }) => rest }, /"iss" \(issuer\) missing/],
    ["another bank's iss", { change: (sent) => ({ ...sent, iss: 'https://other.example' }) }, /unexpected "iss"/],
    [
      'a token that is not bound to its key',
      { changeTokens: (tokens) => ({ ...tokens, token_type: 'Bearer' }) },
      /not bound to our DPoP key/,
    ],
    [
      'other details than it sent',
      {
        details,
        changeTokens: (tokens) => ({ ...tokens, authorization_details: [{ ...details[0], creditorName: 'B' }] }),
      },
      /did not approve all/,
    ],
  ])('the FAPI 2 example refuses %s', async (_name, changes, reason) => {
    expect(await failure(finish(plain, changes))).toMatch(reason);
  });
});

test.each(['', '<h1>Bad Request</h1>'])("a service's refusal with the body '%s' is shown as it is", async (body) => {
  const { connection } = await connectAs(advanced);
  connection.config[oidc.customFetch] = async () => new Response(body, { status: 400 });
  expect(await callBank(connection, 'token', bank.accountsUrl)).toMatchObject({ status: 400, body });
});
