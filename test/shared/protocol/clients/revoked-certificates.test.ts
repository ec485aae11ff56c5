// What a revoked certificate can still do. Each function has cached the client by the time that the list changes.

import { randomUUID, X509Certificate } from 'node:crypto';
import { afterAll, describe, expect, test } from 'vitest';
import { newKeySets } from '../../../../local/client-keys.ts';
import { now, bank as sharedBank } from '../../../support/bank.ts';
import { thumbprintOf } from '../../../support/certificates.ts';
import {
  Client,
  clientMetadata,
  messageSigning,
  newClient,
  publicClient,
  readWrite,
  withDpop,
} from '../../../support/client.ts';
import { newDpopKey } from '../../../support/dpop.ts';
import { expectError, expectErrorPage, expectRefusal } from '../../../support/expectations.ts';
import { before, Flow, flowTenant, toTokens } from '../../../support/flow.ts';
import { holderOf, makeOverdue, reading, refresh, take, verdictOn, verdicts } from '../../../support/list-reading.ts';
import { startProxied } from '../../../support/proxied.ts';
import {
  flags,
  issue,
  newAuthority,
  newSerial,
  reason,
  scope,
  startListServer,
} from '../../../support/revocation-lists.ts';
import { startService } from '../../../support/service.ts';
import { Registrant } from '../../../support/stopping.ts';

const site = await startListServer();
afterAll(site.close);

const root = newAuthority();
const below = (changes) => newAuthority({ issuer: root, ...changes });
const anew = ({ name, privateKey }, changes) => below({ name, privateKey, ...changes });
const [ca, doomed, renewed, lapsed, crossed, slow, late, split] = Array.from({ length: 8 }, () => below());
const namesake = newAuthority({ name: ca.name });
const unlisted = newAuthority();
const expired = below({ notAfter: now() - 60 });
const second = {
  renewed: anew(renewed),
  lapsed: anew(lapsed, { notAfter: now() - 60 }),
  crossed: anew(crossed),
};
const [underSplit, underSlow] = [split, slow].map((issuer) => newAuthority({ issuer }));

const lists = {
  root: site.listOf(root),
  ca: site.listOf(ca),
  namesake: site.listOf(namesake),
  slow: site.listOf(slow),
  late: site.listOf(late),
  clients: site.listOf(split, { extensions: [scope(flags.onlyClients)] }),
  authorities: site.listOf(split, { extensions: [scope(flags.onlyAuthorities)] }),
  // Someone on the way has served these in place of a list of `unlisted`, and of the list of clients.
  otherCa: site.listOf(doomed),
  otherKind: site.listOf(renewed, { extensions: [scope(flags.onlyAuthorities)] }),
};
site.publish(undefined, lists.late.url);

const authorities = [root, ca, doomed, renewed, lapsed, crossed, slow, late, split, namesake, unlisted, expired];
const profiles = [...flowTenant.profiles, 'fapi1-read-write-2017'];
const directory = { issuer: 'https://directory.example', ...(await newKeySets(['ES256'])) };
const bank = await startProxied({
  ...flowTenant,
  profiles,
  backends: [{ path: '/api', url: (await startService()).url, scope: 'accounts' }],
  registration: { profiles, scopes: ['accounts'], directories: [{ issuer: directory.issuer, jwks: directory.jwks }] },
  ...reading([...authorities, ...Object.values(second), underSplit, underSlow], Object.values(lists), { grace: 900 }),
});

const byKey = { token_endpoint_auth_method: 'private_key_jwt' };
const revoke = (...certificates) => take(bank, lists.ca.revoke(...certificates));
const verdictsOn = async (certificate) => [
  await verdictOn(bank, certificate),
  await verdictOn(bank, certificate, byKey),
];
const expectRevoked = (answer) => expectError(answer, 401, 'invalid_client', /has been revoked by its CA/);
const resourceServer = await newClient({ scope: 'openid accounts', resource_server: true }, { bank });

/** Whether the resource, a backend's proxy, userinfo and introspection take the flow's access token. */
async function standingOf({ client, access_token }) {
  const resource = await client.call(access_token);
  const userinfo = await client.call(access_token, { url: `${bank.mtlsOrigin}/userinfo` });
  const proxy = await client.call(access_token, { url: `${bank.mtlsOrigin}/api` });
  return [resource.status, proxy.status, userinfo.status, (await resourceServer.introspect(access_token)).active];
}
const [live, ended] = [
  [200, 200, 200, true],
  [401, 401, 401, false],
];

async function withTokens(client) {
  const flow = await new Flow(bank, await client).take(...toTokens);
  expect(await standingOf(flow)).toEqual(live);
  return flow;
}

function jwkOf({ cert, privateKey }, kid = 'certified') {
  const { d, ...members } = privateKey.export({ format: 'jwk' });
  const jwk = { ...members, kid, use: 'sig', alg: 'ES256', x5c: [new X509Certificate(cert).raw.toString('base64')] };
  return { jwk, privateJwks: { keys: [{ ...jwk, d }] } };
}

/** A client whose one signing key has this certificate. Its TLS certificate is another. */
function signerWith(certificate, changes) {
  const { jwk, privateJwks } = jwkOf(certificate);
  const keys = { ...sharedBank.clients[0], privateJwks };
  return newClient({ scope: 'openid accounts', jwks: { keys: [jwk] }, ...changes }, { bank, keys });
}

describe('RFC 5280 6.3: a revoked certificate', () => {
  const selfSigned = (certificate) => ({
    token_endpoint_auth_method: 'self_signed_tls_client_auth',
    jwks: { keys: [...sharedBank.clients[0].metadata.jwks.keys, jwkOf(certificate).jwk] },
  });

  test.each([
    ['tls_client_auth', () => ({})],
    ['private_key_jwt', () => byKey],
    ['self_signed_tls_client_auth', selfSigned],
    ['tls_client_auth and DPoP', () => ({ ...messageSigning, ...withDpop })],
  ])('authenticates nothing with %s, and its access token ends, but not its grant', async (_name, changesFor) => {
    const certificate = issue({ issuer: ca });
    const flow = await withTokens(holderOf(bank, certificate, changesFor(certificate)));
    await flow.take('refresh');
    await revoke(certificate);
    expect(await standingOf(flow)).toEqual(ended);
    for (const step of ['push', 'refresh', 'introspect', 'revokeGrant']) expectRevoked(await flow.send(step));

    const renewal = issue({ issuer: ca });
    await flow.client.register(changesFor(renewal));
    // Another stop, so that no function goes on with the key set that it has cached.
    await revoke({ serial: newSerial() });
    await verdictOn(bank, renewal);
    flow.client.keys = { ...flow.client.keys, cert: renewal.cert, key: renewal.key };
    expect(await standingOf(await flow.take('refresh'))).toEqual(live);
  });

  test('cannot revoke a token at a function that has just served it', async () => {
    const certificate = issue({ issuer: ca });
    const flow = await withTokens(holderOf(bank, certificate));
    await flow.take('revokeToken');
    await revoke(certificate);
    expectRevoked(await flow.send('revokeGrant'));
  });

  test('in the x5c of a signing key signs no assertion, and the token of an earlier one ends', async () => {
    const certificate = issue({ issuer: ca });
    const flow = await withTokens(signerWith(certificate));
    await revoke(certificate);
    expectError(await flow.send('refresh'), 401, 'invalid_client', /less those that are blocked or revoked/);
    expect(await standingOf(flow)).toEqual(ended);
  });

  test('in the x5c of a signing key does not come back by expiring, when its CA takes it off the list', async () => {
    const attempt = async (issuer) => (await signerWith(issue({ issuer, notAfter: now() - 60 }))).clientCredentials();
    expectError(await attempt(ca), 401, 'invalid_client', /less those that are blocked or revoked/);
    expect((await attempt(unlisted)).status).toBe(200);
  });

  test('in the x5c of a signing key signs no request object, by value or posted', async () => {
    const certificate = issue({ issuer: ca });
    const open = async (client) => bank.newBrowser().request(await client.byValueUrl({ scope: 'openid' }));
    const post = async (client) =>
      bank.send(bank.metadata.request_object_endpoint, {
        method: 'POST',
        headers: { 'content-type': 'application/jws' },
        body: await client.requestObject({ scope: 'openid' }),
      });
    const earlier = await signerWith(certificate, { ...readWrite, scope: 'openid' });
    expect((await open(earlier)).location).toContain('https://login.bank.example/');
    expect((await post(earlier)).status).toBe(201);
    await revoke(certificate);
    const later = await signerWith(certificate, { ...readWrite, scope: 'openid' });
    for (const client of [later, earlier]) {
      expectErrorPage(await open(client), 'invalid_request_object', /blocked or revoked/);
      expect((await post(client)).body.error_description).toMatch(/blocked or revoked/);
    }
  });

  test('redeems no code that was approved before, which its renewal still can', async () => {
    const certificate = issue({ issuer: ca });
    const flow = await new Flow(bank, await holderOf(bank, certificate)).reach('exchange');
    await revoke(certificate);
    expectRevoked(await flow.send('exchange'));
    const { cert, key } = issue({ issuer: ca });
    flow.client.keys = { ...flow.client.keys, cert, key };
    await flow.take('exchange', 'call');
  });

  test('neither registers a client nor manages one, which its renewal still can', async () => {
    const certificate = issue({ issuer: ca });
    const metadata = clientMetadata({ client_id: undefined, scope: 'openid accounts' });
    function send(identity, method, url, token, body) {
      const headers = { 'content-type': 'application/json', authorization: `Bearer ${token}` };
      return bank.send(url, { method, identity, headers, body: body && JSON.stringify(body) });
    }
    async function register() {
      const { initial_access_token } = (await bank.admin('POST', '/initial-access-tokens')).body;
      return send(certificate, 'POST', bank.metadata.registration_endpoint, initial_access_token, metadata);
    }
    const { client_id, registration_client_uri, registration_access_token } = (await register()).body;
    const manage = (identity, ...[method, body]) =>
      send(identity, method, registration_client_uri, registration_access_token, body);
    expect((await manage(certificate, 'GET')).status).toBe(200);
    await revoke(certificate);
    expectRevoked(await register());
    expectRevoked(await manage(certificate, 'GET'));
    expectRevoked(await manage(certificate, 'PUT', { ...metadata, client_id }));
    expectRevoked(await manage(certificate, 'DELETE'));
    expect((await manage(issue({ issuer: ca }), 'GET')).status).toBe(200);
  });

  test('leaves alone the same serial number of another CA, even one of the same name', async () => {
    const serial = newSerial();
    const [own, ...others] = [namesake, ca, renewed].map((issuer) => issue({ issuer, serial }));
    const flow = await withTokens(holderOf(bank, others[0]));
    await take(bank, lists.namesake.revoke(own));
    expect(await verdictOn(bank, own)).toBe(verdicts.revoked);
    for (const other of others) expect(await verdictOn(bank, other)).toBe(verdicts.accepted);
    expect(await standingOf(flow)).toEqual(live);
  });

  test('that was only on hold works again once the list drops it', async () => {
    const certificate = issue({ issuer: ca });
    await revoke({ ...certificate, entryExtensions: [reason(6)] });
    expect(await verdictOn(bank, certificate)).toBe(verdicts.revoked);
    await take(bank, lists.ca.release(certificate));
    expect(await verdictOn(bank, certificate)).toBe(verdicts.accepted);
  });
});

describe('RFC 5280 6.1.3 (a) (3): a revoked CA', () => {
  const [refused, accepted] = [verdicts.underRevoked, verdicts.accepted].map((each) => [each, each]);

  test("takes its certificates and their tokens with it, and no other CA's", async () => {
    const certificate = issue({ issuer: doomed });
    const flow = await withTokens(holderOf(bank, certificate, { ...messageSigning, ...withDpop }));
    await take(bank, lists.root.revoke(doomed));
    expect(await verdictsOn(certificate)).toEqual(refused);
    expect(await standingOf(flow)).toEqual(ended);
    expect(await verdictsOn(issue({ issuer: ca }))).toEqual(accepted);
  });

  test('that was certified anew counts, until that certificate is revoked too', async () => {
    const certificate = issue({ issuer: renewed });
    await take(bank, lists.root.revoke(renewed));
    expect(await verdictsOn(certificate)).toEqual(accepted);
    const flow = await withTokens(holderOf(bank, certificate));
    await take(bank, lists.root.revoke(second.renewed));
    expect(await verdictsOn(certificate)).toEqual(refused);
    expect(await standingOf(flow)).toEqual(ended);
    await take(bank, lists.root.release(renewed));
  });

  test('is not saved by an expired certificate of its own', async () => {
    await take(bank, lists.root.revoke(lapsed));
    expect(await verdictsOn(issue({ issuer: lapsed }))).toEqual(refused);
  });

  test('stays revoked once it has expired', async () => {
    await take(bank, lists.root.revoke(expired));
    const signer = await signerWith(issue({ issuer: expired }));
    expectError(await signer.clientCredentials(), 401, 'invalid_client', /blocked or revoked/);
  });

  test('ends the token of a client that is pinned to it, although it has another certificate', async () => {
    const pinned = { ...messageSigning, ...withDpop, certificate_authorities: [thumbprintOf(second.crossed)] };
    const flow = await withTokens(holderOf(bank, issue({ issuer: crossed }), pinned));
    await take(bank, lists.root.revoke(second.crossed));
    expect((await flow.send('refresh')).status).toBe(401);
    expect(await standingOf(flow)).toEqual(ended);
  });
});

describe('a tenant that refuses what it cannot check', () => {
  const statusOf = async ({ url }) =>
    (await bank.adminClient.listRevocationLists()).find((each) => each.url === url).status;

  test("refuses all below a CA once its list's grace is over, until a new list comes", async () => {
    const [direct, deeper] = [slow, underSlow].map((issuer) => issue({ issuer }));
    const flow = await withTokens(holderOf(bank, direct));
    await makeOverdue(bank, lists.slow, 700);
    expect([await statusOf(lists.slow), await verdictOn(bank, direct)]).toEqual(['current', verdicts.accepted]);
    await makeOverdue(bank, lists.slow, 900);
    expect(await statusOf(lists.slow)).toBe('stale');
    expect(await verdictsOn(direct)).toEqual([verdicts.inDoubt, verdicts.inDoubt]);
    expect(await verdictOn(bank, deeper)).toBe(verdicts.inDoubt);
    expect((await flow.send('call')).status).toBe(401);
    expect(await verdictOn(bank, issue({ issuer: ca }))).toBe(verdicts.accepted);
    await take(bank, lists.slow.reissue());
    expect(await verdictOn(bank, direct)).toBe(verdicts.accepted);
    expect(await standingOf(flow)).toEqual(live);
  });

  test.each([
    ['clients', [verdicts.inDoubt, verdicts.accepted]],
    ['authorities', [verdicts.accepted, verdicts.inDoubt]],
  ])('refuses only the %s that a stale list covers', async (kind, expected) => {
    await makeOverdue(bank, lists[kind], 900);
    const [direct, deeper] = [split, underSplit].map((issuer) => issue({ issuer }));
    expect([await verdictOn(bank, direct), await verdictOn(bank, deeper)]).toEqual(expected);
    await take(bank, lists[kind].reissue());
  });

  test('refuses a certificate that points to a list which was never read, until it is', async () => {
    const pointing = issue({ issuer: late, crl: lists.late.url.replace('http:', 'https:') });
    expect((await refresh(bank, lists.late)).body).toMatchObject({ status: 'unread', result: 'refused' });
    expect(await verdictOn(bank, pointing)).toBe(verdicts.inDoubt);
    for (const crl of [undefined, 'http://ca.example/not-configured.crl']) {
      expect(await verdictOn(bank, issue({ issuer: late, crl }))).toBe(verdicts.accepted);
    }
    await take(bank, lists.late.reissue());
    expect(await verdictOn(bank, pointing)).toBe(verdicts.accepted);
  });

  test.each([
    ["another CA's list", unlisted, lists.otherCa],
    ["another CA's list, although its CA has one elsewhere", ca, lists.otherCa],
    ["its CA's list of CAs", renewed, lists.otherKind],
  ])('refuses a certificate whose URL served %s from the start', async (_name, issuer, { url }) => {
    expect(await verdictOn(bank, issue({ issuer, crl: url }))).toBe(verdicts.inDoubt);
  });
});

describe('a client that a certificate admitted, and that then uses only keys of its own,', () => {
  const lapse = /^The certificate that registered the client is blocked, revoked or expired; present its renewal/;
  const without = { identity: undefined, origin: bank.issuer };
  const identityOf = ({ cert, key }) => ({ ...sharedBank.clients[0], cert, key });

  async function admitted(more, issuer = ca) {
    const certificate = issue({ issuer });
    const claims = { iss: directory.issuer, iat: now(), software_id: randomUUID() };
    const stated = { ...claims, tls_client_auth_subject_dn: `CN=${certificate.name}` };
    const software_statement = await new Client(bank, {}, directory).sign(stated);
    const changes = { ...messageSigning, ...withDpop, software_statement, ...more };
    const registrant = await new Registrant(bank, identityOf(certificate), changes).registered();
    const client = Object.assign(new Client(bank, registrant.metadata, registrant.keys), {
      dpopKey: await newDpopKey(),
    });
    return { certificate, registrant, client };
  }

  /** A change of metadata reaches a warm function only later, unless something is announced. */
  const announce = () => revoke(issue({ issuer: ca }));

  test.each([
    ['revoked', revoke],
    ['blocked', ({ cert }) => bank.adminClient.blockCertificate(cert)],
  ])('stops, with its tokens, when that is %s, and goes on with a renewal', async (_name, stop) => {
    const { certificate, registrant, client } = await admitted();
    const { access_token } = (await client.clientCredentials({}, without)).body;
    expect((await resourceServer.introspect(access_token)).active).toBe(true);
    await stop(certificate);
    expect((await resourceServer.introspect(access_token)).active).toBe(false);
    const others = [issue({ issuer: ca, name: 'Thief' }), issue({ issuer: unlisted })];
    for (const init of [without, ...others.map((each) => ({ identity: identityOf(each) }))]) {
      expectError(await client.clientCredentials({}, init), 401, 'invalid_client', lapse);
    }

    registrant.keys = identityOf(issue({ issuer: ca }));
    const renewal = await client.clientCredentials({}, { identity: registrant.keys });
    expect((await resourceServer.introspect(renewal.body.access_token)).active).toBe(true);
    expect((await registrant.manage('PUT')).status).toBe(200);
    await announce();
    expect((await client.clientCredentials({}, without)).status).toBe(200);
  });

  test.each([
    ['its CA', lists.slow, slow],
    ["its CA's CA", lists.slow, underSlow],
  ])('stops while the list of %s is stale', async (_name, list, issuer) => {
    const { client } = await admitted({}, issuer);
    await makeOverdue(bank, list, 900);
    const refusal = await client.clientCredentials({}, without);
    await take(bank, list.reissue());
    expectError(refusal, 401, 'invalid_client', /registered the client cannot be checked/);
    expect((await client.clientCredentials({}, without)).status).toBe(200);
  });

  test.each(['private_key_jwt', 'tls_client_auth'])(
    'cannot then read or delete its registration with another certificate of its key set, under %s',
    async (token_endpoint_auth_method) => {
      const other = issue({ issuer: unlisted, name: 'Thief' });
      const jwks = { keys: [...sharedBank.clients[0].metadata.jwks.keys, jwkOf(other).jwk] };
      const { certificate, registrant } = await admitted({ token_endpoint_auth_method, jwks });
      registrant.keys = identityOf(other);
      expect((await registrant.manage('GET')).status).toBe(200);
      await revoke(certificate);
      for (const method of ['GET', 'DELETE'])
        expectError(await registrant.manage(method), 401, 'invalid_client', lapse);
    },
  );

  test('goes on under tls_client_auth with any certificate that has its registered name', async () => {
    const { certificate, client } = await admitted({ token_endpoint_auth_method: 'tls_client_auth' });
    const renewal = issue({ issuer: ca, name: 'Acme Payments' });
    const { body: metadata } = await bank.admin('GET', `/clients?client_id=${client.id}`);
    await bank.admin('PUT', '/clients', { ...metadata, tls_client_auth_subject_dn: `CN=${renewal.name}` });
    await revoke(certificate);
    expect((await client.clientCredentials({}, { identity: identityOf(renewal) })).status).toBe(200);
  });

  test("has no token from the browser's response either, once that is revoked", async () => {
    const response_type = 'code id_token token';
    const { certificate, client } = await admitted({
      ...publicClient,
      ...readWrite,
      scope: 'openid',
      response_types: [response_type],
    });
    const flow = new Flow(bank, client);
    flow.request = { response_type, response_mode: undefined, scope: 'openid' };
    flow.decision.scopes = ['openid'];
    await flow.reach('resume');
    const { access_token } = (await client.responseIn(await flow.send('resume'))).parameters;
    expect((await resourceServer.introspect(access_token)).active).toBe(true);
    await revoke(certificate);
    expect((await resourceServer.introspect(access_token)).active).toBe(false);
    const refusal = await client.refusalAt(client.byValueUrl({ ...flow.request, dpop_jkt: client.dpopKey.jkt }));
    expectRefusal(refusal, 'unauthorized_client', lapse);
  });

  test.each([
    ['an initial access token', async () => undefined],
    [
      "its directory's listing",
      (jwks) =>
        new Client(bank, {}, directory).sign({ iss: directory.issuer, iat: now(), software_id: randomUUID(), jwks }),
    ],
  ])('is not one that came in by %s', async (_name, statementWith) => {
    const [first, next] = [issue({ issuer: ca }), issue({ issuer: ca, name: 'Acme Payments' })];
    const signing = sharedBank.clients[0].metadata.jwks.keys.filter(({ x5c }) => !x5c);
    const jwks = { keys: [...signing, jwkOf(first, 'first').jwk, jwkOf(next, 'next').jwk] };
    const changes = { jwks, software_statement: await statementWith(jwks) };
    const { metadata } = await new Registrant(bank, identityOf(first), changes).registered();
    await revoke(first);
    expect((await new Client(bank, metadata, identityOf(next)).clientCredentials()).status).toBe(200);
  });

  test('stops when that expires, and stays stopped until the bank gives it other keys', async () => {
    const { certificate, client } = await admitted();
    const item = await bank.item(`client#${client.id}`);
    const registration = JSON.parse(item.registration.S);
    expect(registration.vouching.admitted_by.expires_at).toBe(
      Date.parse(new X509Certificate(certificate.cert).validTo) / 1000,
    );
    registration.vouching.admitted_by.expires_at = now() - 60;
    await bank.putItem({ ...item, registration: { S: JSON.stringify(registration) } });
    const { body: metadata } = await bank.admin('GET', `/clients?client_id=${client.id}`);
    await bank.admin('PUT', '/clients', { ...metadata, scope: 'accounts' });
    const refusal = await client.clientCredentials({}, without);
    expectError(refusal, 401, 'invalid_client', lapse);
    expect(refusal.body.error_description).toMatch(/or ask the bank$/);

    client.keys = sharedBank.clients[1];
    await bank.admin('PUT', '/clients', { ...metadata, jwks: client.keys.metadata.jwks });
    await announce();
    expect((await client.clientCredentials({}, without)).status).toBe(200);
  });
});

describe('the cost to a request:', () => {
  const byKeyWithList = () => holderOf(bank, issue({ issuer: ca, crl: lists.ca.url }), byKey);

  test.each([
    ['push', ['PutItem assertion', 'GetItem stops', 'PutItem request']],
    ['authorize', ['GetItem request', 'GetItem stops', 'PutItem interaction']],
    ['refresh', ['PutItem assertion', 'GetItem stops', 'GetItem refresh', 'GetItem grant', 'PutItem access']],
    ['call', ['GetItem stops', 'GetItem access', 'GetItem grant']],
  ])('a warm %s makes only the calls that it makes for a tenant without lists', async (name, expected) => {
    const client = await byKeyWithList();
    await new Flow(bank, client).take(...before(name), name);
    const flow = await new Flow(bank, client).reach(name);
    expect((await flow.callsOf(() => flow.take(name))).sort()).toEqual(expected.sort());
  });

  test('one more entry in a long list is one part to write, and one to read', async () => {
    const certificates = Array.from({ length: 12 }, () => issue({ issuer: ca }));
    const [last, ...earlier] = certificates;
    const traced = bank.traced();
    async function partsIn(requests) {
      const calls = [];
      await traced.intercepting((call) => {
        const { sk } = call.input.Key ?? call.input.Item;
        if (sk.S === 'part') calls.push(call.label);
        return call.pass();
      }, requests);
      return calls;
    }
    const filler = Array.from({ length: 17_000 }, () => ({ serial: newSerial() }));
    const puts = (await partsIn(() => take(traced, lists.ca.revoke(...earlier, ...filler)))).filter(
      (label) => label === 'PutItem crl',
    );
    expect(puts).toHaveLength(4);
    for (const each of earlier) expect(await verdictOn(bank, each)).toBe(verdicts.revoked);
    expect(await verdictOn(bank, last)).toBe(verdicts.accepted);

    expect(await partsIn(() => take(traced, lists.ca.revoke(last)))).toEqual(['PutItem crl', 'UpdateItem crl']);
    const reads = await partsIn(async () => expect(await verdictOn(traced, last)).toBe(verdicts.revoked));
    expect(reads).toEqual(['GetItem crl']);
    expect(await partsIn(() => take(traced, lists.ca.reissue()))).toEqual([]);
  });
});
