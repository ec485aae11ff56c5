import { createPrivateKey, createPublicKey, generateKeyPairSync, X509Certificate } from 'node:crypto';
import { createVerifier, Refusal, singleInstanceReplayStore } from 'fapi-serverless/verifier';
import { afterAll, afterEach, describe, expect, test, vi } from 'vitest';
import { bank, now, sha256 } from '../support/bank.ts';
import { fapi2, newClient, withDpop } from '../support/client.ts';
import { expectError } from '../support/expectations.ts';
import { savedForms } from '../support/files.ts';
import { extension, issue } from '../support/revocation-lists.ts';
import { startSite } from '../support/site.ts';
import { newResourceServer, optionsFor, sendExactly, startService } from '../support/verifying.ts';

const own = await newResourceServer();
const customer = await bank.newCustomer();
const [client, prover] = [await newClient(), await newClient({ ...fapi2, ...withDpop })];
const [token, dpopToken] = [(await client.tokens(customer)).access_token, (await prover.tokens(customer)).access_token];
const route = { scope: 'accounts' };
const origin = 'https://api.bank.example';

const plain = (changes) => ({
  method: 'GET',
  url: '/accounts',
  headers: { authorization: `Bearer ${token}` },
  certificate: client.keys.cert,
  ...changes,
});

const proofHeaders = (htu = `${origin}/accounts`, claims = {}) => ({
  authorization: `DPoP ${dpopToken}`,
  dpop: prover.dpopKey.proof({ htm: 'GET', htu, ath: sha256(dpopToken), ...claims }),
});
const withProof = (...proof) => plain({ headers: proofHeaders(...proof), certificate: undefined });

/** Gives a function that says what becomes of a request: what its caller is told, and any cause in the log. */
function checker(changes, as = own) {
  const log = vi.fn();
  const guard = createVerifier(optionsFor(as, { log, ...changes })).guard(route);
  return (request = plain()) =>
    guard(request, () => 'admitted').catch((refusal) => {
      expect(refusal).toBeInstanceOf(Refusal);
      const { statusCode, headers, body } = refusal;
      const { cause } = log.mock.lastCall[0];
      expect(headers['retry-after']).toBe(statusCode === 503 ? '1' : undefined);
      expect(Object.keys(JSON.parse(body))).toEqual(['error', 'error_description']);
      return `${statusCode} ${JSON.parse(body).error}: ${cause ?? JSON.parse(body).error_description}`;
    });
}

const check = checker();
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

describe("the service's own client", async () => {
  const jwkFor = (name) => own.keys.privateJwks.keys.find(({ alg }) => alg === name);
  const rsa = createPrivateKey({ key: jwkFor('PS256'), format: 'jwk' });
  const pem = rsa.export({ format: 'pem', type: 'pkcs8' });

  test.each([
    ['a KeyObject', { signingKey: rsa }],
    ['a certificate beside it', { tls: own.keys }],
    ...savedForms.map(([name, save]) => [`PEM in ${name}`, { signingKey: save(pem), ca: save(bank.ca.cert) }]),
  ])('can sign with %s', async (_name, changes) => {
    expect(await checker(changes)()).toBe('admitted');
  });

  test('can sign with Ed25519, under FAPI 2', async () => {
    const { privateKey, publicKey } = generateKeyPairSync('ed25519');
    const about = { kid: 'ed', alg: 'EdDSA' };
    const as = await newResourceServer({
      ...fapi2,
      jwks: { keys: [{ ...publicKey.export({ format: 'jwk' }), ...about }] },
    });
    expect(await checker({ signingKey: { ...privateKey.export({ format: 'jwk' }), ...about } }, as)()).toBe('admitted');
  });

  test('gives a 500 that names the cause where it lacks resource_server, even for its own token', async () => {
    for (const as of [prover, client]) {
      expect(await checker({}, as)()).toMatch(/^500 server_error: .*400 unauthorized_client.*resource_server: true/);
    }
  });

  test("gives a 500, and not the server's 401, where its credentials are wrong", async () => {
    expect(await checker({ clientId: 'nobody' })()).toMatch(/^500 server_error: .*401 invalid_client.*unknown/);
  });

  test('cannot have its own refresh token taken for an access token', async () => {
    const both = await newClient({ resource_server: true });
    const { refresh_token } = await both.tokens(customer);
    const guard = createVerifier(optionsFor(both)).guard({ ...route, allowUnboundTokens: true });
    const request = plain({ headers: { authorization: `Bearer ${refresh_token}` } });
    await expect(guard(request, vi.fn())).rejects.toThrow('unknown, expired or revoked');
  });

  test('has the cause of a failure, and of nothing else, written to standard error by default', async () => {
    const written = vi.spyOn(console, 'error').mockReturnValue();
    const guard = createVerifier(optionsFor(prover)).guard(route);
    for (const headers of [{}, { ...plain().headers, 'x-fapi-interaction-id': 'the-id' }]) {
      await expect(guard(plain({ headers }), vi.fn())).rejects.toThrow(Refusal);
    }
    expect(written.mock.calls).toEqual([[expect.stringMatching(/resource_server: true \(interaction the-id\)$/)]]);
  });

  test.each([
    [{ issuer: 'http://auth.bank.example' }, /issuer must be an https URL/],
    [{ origin: undefined }, /origin must be an https URL/],
    [{ origin: `${origin}/v1` }, /origin must be an https URL without a path/],
    [{ clientId: '' }, /clientId must be/],
    [{ financialId: '' }, /financialId must be/],
    [{ signingKey: undefined }, /give signingKey for private_key_jwt, or tls/],
    [{ signingKey: 'es256.key' }, /signingKey must be the contents of a PEM file/],
    [{ signingKey: createPublicKey(rsa) }, /must be a private key/],
    [{ signingKey: generateKeyPairSync('rsa', { modulusLength: 1024 }).privateKey }, /RSA of 2048 bits/],
    [{ signingKey: { kty: 'EC' } }, /signingKey cannot be used/],
    [{ tls: { cert: own.keys.cert } }, /tls.key must be the contents/],
    [{ tls: { cert: own.keys.cert, key: bank.clients[1].key } }, /tls cannot be used: .*mismatch/],
    [{ ca: 'ca.pem' }, /ca must be the contents/],
    [{ replayStore: undefined }, /replayStore must be a store that all instances share/],
    [{ timeoutSeconds: 5000 }, /timeoutSeconds must be/],
    [{ log: console }, /log must be a function/],
    [{ cacheSeconds: 60 }, /no option cacheSeconds/],
  ])('is refused at the start with bad options (%#)', (changes, message) => {
    expect(() => createVerifier(optionsFor(own, changes))).toThrow(message);
  });
});

describe('a route', () => {
  const verifier = createVerifier(optionsFor(own));

  test.each([
    [undefined, /needs a scope/],
    [{ ...route, scopes: 'payments' }, /no option scopes/],
    [{ ...route, allowBrowserClients: true }, /allowBrowserClients would have no effect/],
  ])('cannot have the options %j', (options, message) => {
    expect(() => verifier.guard(options)).toThrow(message);
    expect(() => verifier.protect(vi.fn(), options)).toThrow(message);
  });

  test('cannot be used as a test, whose result could be ignored', () => {
    expect(() => verifier.guard(route)(plain())).toThrow(/Give the handler/);
    expect(() => verifier.protect(route)).toThrow(/Give the handler/);
  });

  test("leaves its handler's own error to the framework", async () => {
    const fault = new Error('The ledger is down');
    await expect(verifier.guard(route)(plain(), () => Promise.reject(fault))).rejects.toBe(fault);
  });

  test('that needs a type of details refuses a token without one', async () => {
    const guard = verifier.guard({ authorizationDetailsType: 'loan' });
    await expect(guard(plain(), vi.fn())).rejects.toThrow('needs authorization_details of the type loan');
  });
});

describe('a plain request', () => {
  const x509 = new X509Certificate(client.keys.cert);
  const authorization = `Bearer ${token}`;

  test.each([
    ['an X509Certificate', { certificate: x509 }],
    ['DER', { certificate: x509.raw }],
    ['percent-encoded PEM', { certificate: encodeURIComponent(client.keys.cert) }],
    ['a Client-Cert value', { certificate: `:${x509.raw.toString('base64')}:` }],
    ['Headers', { headers: new Headers({ authorization }) }],
    ['rawHeaders', { headers: ['X-Name', 'authorization', 'Authorization', authorization] }],
    ['lists of values', { headers: { Authorization: [authorization], dpop: undefined } }],
  ])('can have %s', async (_name, changes) => {
    expect(await check(plain(changes))).toBe('admitted');
  });

  const huge = issue({ extensions: [extension('2a0304', Buffer.alloc(60_000))] }).cert;

  test.each([
    ['an empty certificate', { certificate: '' }, /^401 .*Present the certificate/],
    ['a huge certificate', { certificate: huge }, /^401 .*Present the certificate/],
    ['a huge token', { headers: { authorization: `Bearer ${'+'.repeat(30_000)}` } }, /^401 .*unknown/],
    ['two certificates', { certificate: `${client.keys.cert},${bank.clients[1].cert}` }, /^500 .*not one X.509/],
    ['two tokens', { headers: { authorization: [authorization, authorization] } }, /^400 .*exactly one/],
  ])('is refused with %s', async (_name, changes, outcome) => {
    expect(await check(plain(changes))).toMatch(outcome);
  });

  test("must say whether it has a certificate, which a framework's own wrapper does not", async () => {
    const { certificate, ...wrapper } = plain();
    expect(await check(wrapper)).toMatch(/^500 .*request\.raw/);
  });
});

describe('a DPoP proof', async () => {
  const service = await startService(own, { '/': route });
  afterAll(service.close);

  test.each([
    ['/a%20b/%7Ec?page=2', '/a%20b/~c', 200],
    ['https://other.example/accounts', '/accounts', 200],
    ['/a%2Fb', '/a/b', 401],
    ['/a%2Fb', '/a%252Fb', 401],
    ['/payments/../accounts', '/accounts', 401],
  ])('at %s, for the path %s, gets %d', async (path, named, status) => {
    const headers = proofHeaders(service.origin + named);
    expect((await sendExactly(service.origin, { path, headers })).status).toBe(status);
  });

  test('for another host is refused, whatever the request calls its host', async () => {
    const other = 'https://other.example/accounts';
    const headers = { ...proofHeaders(other), host: 'other.example', 'x-forwarded-host': 'other.example' };
    expectError(await sendExactly(service.origin, { path: other, headers }), 401, 'invalid_dpop_proof', /its htu/);
  });

  test('works once among instances that share a store, when they race', async () => {
    const replayStore = singleInstanceReplayStore();
    const request = withProof();
    const outcomes = await Promise.all(
      [checker({ replayStore }), checker({ replayStore })].map((each) => each(request)),
    );
    expect(outcomes.sort()).toEqual([expect.stringMatching(/^401 invalid_dpop_proof.*used before/), 'admitted']);
  });

  test('works once in a process that makes a verifier and a store for each request', async () => {
    const request = withProof();
    const anew = () => checker({ replayStore: singleInstanceReplayStore() })(request);
    expect([await anew(), await anew()]).toEqual(['admitted', expect.stringMatching(/^401 .*used before/)]);
  });

  test('is stored last, for a minute longer than it could be accepted', async () => {
    const spend = vi.fn(() => true);
    const stored = checker({ replayStore: { spend } });
    expect(await stored(withProof(`${origin}/other`))).toMatch(/^401/);
    vi.useFakeTimers({ toFake: ['Date'] });
    expect(await stored(withProof(undefined, { iat: now() + 30 }))).toBe('admitted');
    expect(spend.mock.calls).toEqual([[expect.stringMatching(/^[\w-]{43}$/), 150]]);
  });

  test.each([
    ['is down', () => Promise.reject(new Error('no connection')), /^503 .*replay store failed: no connection/],
    ['hangs', () => new Promise(() => {}), /^503 .*replay store failed: no answer within 5 seconds/],
    ["gives its database's reply", async () => ({ rowCount: 0 }), /^500 .*must give true or false/],
  ])('opens nothing where the store %s', async (name, spend, outcome) => {
    // The clock is moved on only once the store is being waited for.
    const hurried = () => {
      if (name === 'hangs') clock.mock.lastCall[0]();
      return spend();
    };
    const clock = vi.spyOn(globalThis, 'setTimeout');
    expect(await checker({ replayStore: { spend: hurried } })(withProof())).toMatch(outcome);
  });

  test("is refused in either scheme where the store is 'none', and certificates still work", async () => {
    const without = checker({ replayStore: 'none' });
    expect(await without(withProof())).toMatch(/^401 .*with the Bearer scheme$/);
    const asBearer = plain({ headers: { ...proofHeaders(), authorization: `Bearer ${dpopToken}` } });
    expect(await without(asBearer)).toMatch(/^401 .*takes no DPoP tokens/);
    expect(await without()).toBe('admitted');
  });

  test('is never forgotten early by the store in memory, which refuses when it is full', () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    const { spend } = singleInstanceReplayStore({ capacity: 2 });
    expect([spend('a', 60), spend('b', 120)]).toEqual([true, true]);
    vi.setSystemTime(Date.now() + 60_000);
    expect(() => spend('c', 60)).toThrow(/holds 2 proofs/);
    expect(spend('a', 60)).toBe(false);
    vi.setSystemTime(Date.now() + 1000);
    expect([spend('c', 60), spend('b', 60)]).toEqual([true, false]);
    expect(() => singleInstanceReplayStore({ capacity: Number.NaN })).toThrow(/whole number/);
  });
});

describe('an issuer that misbehaves', async () => {
  const site = await startSite();
  const url = site.publish(undefined);
  const issuer = new URL(url).origin;
  const discoveryUrl = `${issuer}/.well-known/openid-configuration`;
  const endpoints = { introspection_endpoint: url };
  const metadata = { issuer, ...endpoints, mtls_endpoint_aliases: endpoints };
  const good = { ...(await own.post('/introspect', { token, resource_checks: 'true' })).body, iss: issuer };
  const status = (code, headers) => (response) => response.writeHead(code, headers).end();

  function checkerAt(answer, document = metadata, changes = {}) {
    site.publish(document, discoveryUrl);
    site.publish(answer, url);
    return checker({ issuer, ...changes });
  }

  test.each([
    ['is rate-limited', status(429), /^503 temporarily_unavailable: .* answered 429$/],
    ['is down', status(502), /^503 .* answered 502$/],
    ['drops the connection', (response) => response.destroy(), /^503 .* failed: socket hang up$/],
    ['never ends', 'x'.repeat(200_000), /^503 .*more than \d+ bytes$/],
    ['is forbidden', status(403), /^500 server_error: .* answered 403$/],
    ['redirects', status(307, { location: url }), /^500 .* answered 307$/],
    ['is a page', '<html>', /^500 .*no JSON object$/],
    ['does not say whether the token is active', {}, /^500 .*valid active$/],
    ['says so in a string', { ...good, active: 'false' }, /^500 .*valid active$/],
    ['is from another issuer', { ...good, iss: bank.issuer }, /^500 .*for another issuer/],
    ['is from an earlier version', { ...good, resource_checks: undefined }, /^500 .*deploy the tenant/],
    // Such a version repeats a decision's own resource_checks, and gives no grant_id.
    ["has only a login app's checks", { ...good, grant_id: undefined }, /^500 .*deploy the tenant/],
    ['has those, and no sub', { ...good, grant_id: undefined, sub: undefined }, /^500 .*deploy the tenant/],
    ['has an unknown binding', { ...good, cnf: { jwk: {} } }, /^500 .*valid cnf/],
    ['has a type that does not fit', { ...good, token_type: 'DPoP' }, /^500 .*does not fit its cnf$/],
    ['has half a customer', { ...good, sub: undefined }, /^500 .*only some of sub/],
  ])('opens nothing, and blames no token, where introspection %s', async (_name, answer, outcome) => {
    const checking = checkerAt(answer);
    expect(await checking()).toMatch(outcome);
    site.publish(good, url);
    expect(await checking()).toBe('admitted');
  });

  test.each([
    ['never answers', () => {}],
    ['stops halfway', (response) => response.write('{')],
  ])('gives 503 where introspection %s', async (_name, answer) => {
    expect(await checkerAt(answer, metadata, { timeoutSeconds: 0.3 })()).toMatch(
      /^503 .*no answer within 0.3 seconds$/,
    );
  });

  test('is asked again where it had closed a kept connection', async () => {
    const checking = checkerAt((response) => {
      site.publish(good, url);
      response.destroy();
    });
    expect(await checking()).toBe('admitted');
  });

  test.each([
    ['is down', status(503), /^503 .*openid-configuration answered 503$/],
    ['names another issuer', { ...metadata, issuer: bank.issuer }, /^500 .*names another issuer/],
    [
      'names a plain endpoint',
      { ...metadata, introspection_endpoint: 'http://localhost/' },
      /^500 .*valid introspection_/,
    ],
  ])('is discovered again after discovery %s', async (_name, document, outcome) => {
    const checking = checkerAt(good, document);
    expect(await checking()).toMatch(outcome);
    site.publish(metadata, discoveryUrl);
    expect(await checking()).toBe('admitted');
  });

  test('is discovered once by the first requests, and its old document outlasts a failure', async () => {
    const before = site.visitsTo(discoveryUrl);
    const checking = checkerAt(good);
    expect([...(await Promise.all([checking(), checking()])), await checking()]).toEqual(Array(3).fill('admitted'));
    expect(site.visitsTo(discoveryUrl)).toBe(before + 1);
    site.publish(status(429), discoveryUrl);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 300_000 });
    expect(await checking()).toBe('admitted');
    vi.useRealTimers();
    await expect.poll(() => site.visitsTo(discoveryUrl)).toBe(before + 2);
  });

  test('is not believed under a certificate from another CA', async () => {
    expect(await checkerAt(good, metadata, { ca: issue().cert })()).toMatch(/^503 .*failed: .*certificate/);
  });
});
