// Each request goes to a function behind `protect` and to a service behind the verifier, with the same options.

import { randomUUID } from 'node:crypto';
import { afterAll, describe, expect, test } from 'vitest';
import { detailFor, paymentType } from '../../local/demo/bank/payment-detail.ts';
import { bank, now, sha256 } from '../support/bank.ts';
import { certificate, hours, thumbprintOf } from '../support/certificates.ts';
import { baseline, fapi2, newClient, withDpop } from '../support/client.ts';
import { newDpopKey } from '../support/dpop.ts';
import { holderOf, makeOverdue, reading, take } from '../support/list-reading.ts';
import { issue, newAuthority, startListServer } from '../support/revocation-lists.ts';
import { startTenant } from '../support/tenants.ts';
import { newResourceServer, sendExactly, startService } from '../support/verifying.ts';

/** Those of the demo bank's functions. */
const routes = {
  '/accounts': { scope: 'accounts', allowUnboundTokens: true },
  '/payments': { scope: 'payments', authorizationDetailsType: paymentType, acceptEither: true },
};

/** Those of the connection and the edge, and `vary`, which belongs to CORS. */
const incidental = ['connection', 'keep-alive', 'content-length', 'transfer-encoding', 'vary'];

/** `requestTo` makes the request for a URL, since a proof names that. Gives the verifier's answer. */
async function compare({ at, service }, path, requestTo) {
  const answers = [];
  for (const origin of [at.mtlsOrigin, service.origin]) {
    const request = await requestTo(origin + path);
    const headers = { 'x-fapi-interaction-id': 'the-id', ...request.headers };
    const answer = await sendExactly(origin + path, { ...request, headers });
    const kept = [...answer.headers].filter(([name]) => !incidental.includes(name));
    const comparable = { ...answer, headers: { ...Object.fromEntries(kept), date: answer.headers.has('date') } };
    answers.push(JSON.parse(JSON.stringify(comparable).replaceAll(origin, 'ORIGIN')));
  }
  const [fromProtect, fromVerifier] = answers;
  // The two handlers give different bodies.
  expect(fromVerifier).toEqual(fromProtect.status === 200 ? { ...fromProtect, body: expect.anything() } : fromProtect);
  return fromVerifier;
}

async function expectSameRefusal(pair, path, requestTo, status, description) {
  const { served } = pair.service;
  expect(await compare(pair, path, requestTo)).toMatchObject({
    status,
    body: { error_description: expect.stringMatching(description) },
  });
  expect(pair.service.served).toBe(served);
}

const bearer =
  (token, identity, headers = {}) =>
  () => ({ identity, headers: { authorization: `Bearer ${token}`, ...headers } });

const proving =
  (token, key, claims = {}, header = {}) =>
  (htu) => ({
    headers: {
      authorization: `DPoP ${token}`,
      dpop: key.proof({ htm: 'GET', htu, ath: sha256(token), ...claims }, header),
    },
  });

const ownToken = async (client) => (await client.clientCredentials({ scope: 'accounts' })).body.access_token;

describe('at the demo bank', async () => {
  const service = await startService(await newResourceServer(), routes, { financialId: 'demo-bank' });
  afterAll(service.close);
  const pair = { at: bank, service };
  const customer = await bank.newCustomer();
  const [client, prover, unbound, baselineProver] = [
    await newClient({ authorization_details_types: [paymentType] }),
    await newClient({ ...fapi2, ...withDpop }),
    await newClient({ ...baseline, tls_client_certificate_bound_access_tokens: false }),
    await newClient({ ...baseline, ...withDpop }),
  ];
  const { access_token, refresh_token } = await client.tokens(customer);
  const [dpopToken, unboundToken, tokenOfClient] = [
    (await prover.tokens(customer)).access_token,
    (await unbound.tokens(customer)).access_token,
    await ownToken(client),
  ];
  const [key, otherKey, edKey] = [prover.dpopKey, await newDpopKey(), await newDpopKey('Ed25519', 'ed25519', {})];
  const withHeaders = (headers) => bearer(access_token, client.keys, headers);
  const renewed = async () => (await client.refresh(refresh_token)).body.access_token;
  const twice = (name, requestTo) => (url) => {
    const { headers, ...rest } = requestTo(url);
    return { ...rest, headers: { ...headers, [name]: [headers[name], requestTo(url).headers[name]] } };
  };

  test.each([
    ['a token with its certificate', withHeaders()],
    ['a token with its proof', proving(dpopToken, key)],
    ['an unbound token, where that is allowed', bearer(unboundToken)],
    ["the bank's own financial id", withHeaders({ 'x-fapi-financial-id': 'demo-bank' })],
  ])('both admit %s', async (_name, requestTo) => {
    expect(await compare(pair, '/accounts?page=2', requestTo)).toMatchObject({
      status: 200,
      headers: { 'cache-control': 'no-store', 'x-fapi-interaction-id': 'the-id', date: true },
    });
  });

  test.each([
    ['no token', () => ({}), 401, /Send an access token/],
    ['another scheme', withHeaders({ authorization: 'Basic YTpi' }), 401, /Bearer or DPoP scheme/],
    ['two Authorization headers', twice('authorization', withHeaders()), 400, /exactly one token/],
    ['an unknown token', bearer('unknown'), 401, /unknown, expired or revoked/],
    ['a refresh token', bearer(refresh_token, client.keys), 401, /unknown, expired or revoked/],
    ['no certificate', bearer(access_token), 401, /Present the certificate .* at ORIGIN$/],
    ['another certificate', bearer(access_token, bank.clients[1]), 401, /Present the certificate/],
    ['a DPoP token as a bearer token', bearer(dpopToken, prover.keys), 401, /This is a DPoP token/],
    ['a bearer token with a proof', proving(access_token, key), 401, /This is a Bearer token/],
    ['no proof', () => ({ headers: { authorization: `DPoP ${dpopToken}` } }), 401, /send a proof/],
    ['two proofs', twice('dpop', proving(dpopToken, key)), 401, /must be sent once/],
    ['a proof that is no JWT', withHeaders({ authorization: `DPoP ${dpopToken}`, dpop: 'a.b' }), 401, /not a signed/],
    ['a proof by another key', proving(dpopToken, otherKey), 401, /key that the token is bound to/],
    ["a proof under another's key", proving(dpopToken, otherKey, {}, { jwk: key.jwk }), 401, /does not verify/],
    ['a proof for another method', proving(dpopToken, key, { htm: 'POST' }), 401, /as its htm/],
    ['a proof for another path', (url) => proving(dpopToken, key)(`${url}/1`), 401, /at ORIGIN, as its htu/],
    ['a proof for another token', proving(dpopToken, key, { ath: sha256('other') }), 401, /as its ath/],
    ['an old proof', proving(dpopToken, key, { iat: now() - 62 }), 401, /over 60 seconds old/],
    ['a token without a customer', bearer(tokenOfClient, client.keys), 403, /a customer granted/],
    ['another institution', withHeaders({ 'x-fapi-financial-id': 'other' }), 403, /send demo-bank/],
  ])('both refuse %s', (_name, ...refusal) => expectSameRefusal(pair, '/accounts', ...refusal));

  test.each([
    ['a token in the query', `/accounts?access_token=${access_token}`, withHeaders(), 400, /in the query/],
    ['an unbound token', '/payments', bearer(unboundToken), 401, /only a token that is bound/],
    ['a token with neither scope nor details', '/payments', withHeaders(), 403, /payments, or authorization_details/],
  ])('both refuse %s', (_name, ...refusal) => expectSameRefusal(pair, ...refusal));

  test('both refuse a token without the scope', async () => {
    const token = (await client.refresh(refresh_token, { scope: 'openid' })).body.access_token;
    await expectSameRefusal(pair, '/accounts', bearer(token, client.keys), 403, /needs the scope accounts/);
  });

  test('both refuse a proof that they have seen', async () => {
    const requestTo = proving(dpopToken, key, { jti: randomUUID() });
    expect((await compare(pair, '/accounts', requestTo)).status).toBe(200);
    await expectSameRefusal(pair, '/accounts', requestTo, 401, /used before/);
    expect(service.entries.at(-1)).toMatchObject({ outcome: 'refused', alert: 'proof_replay', client_id: prover.id });
  });

  test("both hold a proof to the algorithms of its client's profile", async () => {
    const token = (await baselineProver.tokens(customer)).access_token;
    await expectSameRefusal(pair, '/accounts', proving(token, edKey), 401, /signed with PS256 or ES256$/);
    await expectSameRefusal(pair, '/accounts', proving(dpopToken, edKey), 401, /key that the token is bound to/);
  });

  test.each([
    ['has expired', (token) => bank.age(`access#${sha256(token)}`, 300)],
    ['is revoked', (token) => client.post('/revoke', { token })],
  ])('both refuse a token at the first request after it %s', async (_name, end) => {
    const token = await renewed();
    expect((await compare(pair, '/accounts', bearer(token, client.keys))).status).toBe(200);
    await end(token);
    await expectSameRefusal(pair, '/accounts', bearer(token, client.keys), 401, /unknown, expired or revoked/);
  });

  test('both refuse the token of a client that is disabled, or deleted', async () => {
    const leaving = await newClient();
    const requestTo = bearer((await leaving.tokens(customer)).access_token, leaving.keys);
    for (const end of [() => leaving.register({ disabled: true }), () => leaving.remove()]) {
      await end();
      await expectSameRefusal(pair, '/accounts', requestTo, 401, /unknown, expired or revoked/);
    }
  });

  test('both refuse a certificate that has expired since', async () => {
    const [token, expired] = [await renewed(), await certificate({ notBefore: hours(-2), notAfter: hours(-1) })];
    await bank.rewrite(`access#${sha256(token)}`, (name, value) =>
      name === 'x5t#S256' ? thumbprintOf(expired) : value,
    );
    await expectSameRefusal(pair, '/accounts', bearer(token, expired), 401, /is valid only from/);
  });

  test("the handler gets all of event.fapi, with the bank's id for a pairwise client's customer", async () => {
    const pairwise = await newClient({ subject_type: 'pairwise', authorization_details_types: [paymentType] });
    const authorization_details = [detailFor({ amount: '1', currency: 'EUR', payee: 'Shop' })];
    const token = (await pairwise.tokens(customer, { scope: 'openid', authorization_details })).access_token;
    const grantId = token.split('.')[1];
    // Names that a careless copy of an object would lose.
    authorization_details[0].constructor = 'Acme';
    const added = { consent_id: 'c-1', introspection: { accounts: [1], prototype: true }, authorization_details };
    await bank.rewrite(`grant#${grantId}`, (name, value) => (name === '' ? { ...value, ...added } : value));
    const { body, headers } = await pairwise.call(token, { url: `${service.origin}/payments` });
    const interactionId = headers.get('x-fapi-interaction-id');
    expect(body).toEqual({
      clientId: pairwise.id,
      scopes: ['openid'],
      interactionId: expect.stringMatching(/^[0-9a-f-]{36}$/),
      customer: {
        subject: customer.subject,
        grantId,
        acr: expect.toBeOneOf(bank.metadata.acr_values_supported),
        authTime: expect.any(Number),
        consentId: 'c-1',
        authorizationDetails: authorization_details,
        introspection: added.introspection,
      },
    });
    expect(service.entries.at(-1)).toEqual({
      outcome: 'allowed',
      interaction_id: interactionId,
      client_id: pairwise.id,
      subject: customer.subject,
      grant_id: grantId,
      consent_id: 'c-1',
    });
  });
});

// A token without a customer shows that it has passed the checks of its binding by getting 403.
describe('at a bank that stops keys and certificates', async () => {
  const site = await startListServer();
  const [ca, slow] = [newAuthority(), newAuthority()];
  const lists = [ca, slow].map((each) => site.listOf(each));
  const profiles = ['fapi1-advanced', 'fapi2'];
  const at = await startTenant({
    profiles,
    scopes: { accounts: { description: 'See your accounts', loa: 2, profiles } },
    ...reading([ca, slow], lists, { grace: 900 }),
  });
  const service = await startService(await newResourceServer({}, at), routes);
  afterAll(() => Promise.all([service.close(), at.stop(), site.close()]));
  const expectBoth = (...refusal) => expectSameRefusal({ at, service }, '/accounts', ...refusal);

  test.each([
    ['is blocked', ca, ({ cert }) => at.adminClient.blockCertificate(cert), /unknown, expired or revoked/],
    ['is revoked', ca, (own) => take(at, lists[0].revoke(own)), /unknown, expired or revoked/],
    ['has a stale list', slow, () => makeOverdue(at, lists[1], 900), /no current revocation list/],
  ])('both refuse a token whose certificate %s', async (_name, issuer, stop, description) => {
    const identity = issue({ issuer });
    const requestTo = bearer(await ownToken(await holderOf(at, identity)), identity);
    await expectBoth(requestTo, 403, /a customer granted/);
    await stop(identity);
    await expectBoth(requestTo, 401, description);
  });

  test('both refuse a proof by a blocked key, even where the token is still active', async () => {
    const prover = await newClient({ ...fapi2, ...withDpop, scope: 'accounts' }, { bank: at });
    const [token, blocked] = [await ownToken(prover), await newDpopKey()];
    await at.adminClient.blockCertificate(blocked.jwk);
    const withCertificate = (key) => (url) => ({ ...proving(token, key)(url), identity: prover.keys });
    await expectBoth(withCertificate(prover.dpopKey), 403, /a customer granted/);
    await expectBoth(withCertificate(blocked), 401, /has a key that is blocked/);
  });
});
