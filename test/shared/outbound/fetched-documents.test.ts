// What we fetch from a client: its keys and its request objects.

import { describe, expect, test } from 'vitest';
import { issueCertificate } from '../../../local/certificates.ts';
import { certificateJwk, newKeySets } from '../../../local/client-keys.ts';
import { bank } from '../../support/bank.ts';
import { assertionType, newClient, readWrite } from '../../support/client.ts';
import { encryptingClient, encryptionKeys } from '../../support/encryption.ts';
import { expectError, expectErrorPage } from '../../support/expectations.ts';
import { invoke } from '../../support/invoke.ts';
import { startSite } from '../../support/site.ts';

const site = await startSite();
const customer = await bank.newCustomer();
const [own, other] = bank.clients;
const { jwks } = own.metadata;
const open = (url) => bank.newBrowser().open(url);

const publishing = (page, changes) => newClient({ jwks: undefined, jwks_uri: site.publish(page), ...changes });

describe('jwks_uri', () => {
  test('serves for assertions, request objects and encryption', async () => {
    const jwks_uri = site.publish({ keys: [...jwks.keys, ...encryptionKeys] });
    const client = await encryptingClient({ jwks: undefined, jwks_uri, id_token_encrypted_response_alg: 'ECDH-ES' });
    const { id_token } = await client.tokens(customer);
    expect([id_token.split('.').length, (await client.claimsOf(id_token)).sub]).toEqual([5, customer.subject]);
  });

  test('serves for a self-signed certificate', async () => {
    const client = await publishing(
      { keys: [certificateJwk(own)] },
      { token_endpoint_auth_method: 'self_signed_tls_client_auth' },
    );
    expect((await client.clientCredentials()).status).toBe(200);
  });

  test('a newly published key works at once', async () => {
    const client = await publishing(jwks);
    expect((await client.clientCredentials()).status).toBe(200);
    const keys = await newKeySets(['ES256']);
    site.publish(keys.jwks, client.metadata.jwks_uri);
    expect((await client.clientCredentials({ client_assertion: await client.assertion({}, { keys }) })).status).toBe(
      200,
    );
  });

  test('once it is changed, the keys at the old one stop at once', async () => {
    const client = await publishing(jwks);
    expect((await client.clientCredentials()).status).toBe(200);
    await client.register({ jwks_uri: site.publish(other.metadata.jwks) });
    expectError(await client.clientCredentials(), 401, 'invalid_client', /fit no key/);
  });

  test("one client does not get another's copy of the same URL, nor its ration of fetches", async () => {
    const first = await publishing(jwks);
    const second = await newClient({ jwks: undefined, jwks_uri: first.metadata.jwks_uri });
    for (const client of [first, second]) expect((await client.clientCredentials()).status).toBe(200);
    expect(site.visitsTo(first.metadata.jwks_uri)).toBe(2);
  });

  test("binds a 2017 client's code to the certificate that it lists", async () => {
    const client = await publishing({ keys: [...jwks.keys, { ...certificateJwk(own), use: 'tls' }] }, readWrite);
    const code = await client.code(customer);
    expectError(await client.redeem(code, {}, { identity: other }), 400, 'invalid_grant', /bound to the client's/);
    expect((await client.redeem(code)).status).toBe(200);
  });

  test('keys that we would refuse are left out, and the rest work', async () => {
    const unusable = [null, { kty: 'OKP' }, { kty: 'oct', k: 'AAAA' }, other.privateJwks.keys[1]];
    const client = await publishing(`\ufeff${JSON.stringify({ keys: [...unusable, ...jwks.keys] })}`);
    expect((await client.clientCredentials()).status).toBe(200);
    const byLeakedKey = { client_assertion: await client.assertion({}, { keys: other }) };
    expectError(await client.clientCredentials(byLeakedKey), 401, 'invalid_client', /fit no key/);
  });

  test('without a key to encrypt to, no ID token goes out in the clear, and the code is kept', async () => {
    const client = await publishing(jwks, { id_token_encrypted_response_alg: 'ECDH-ES' });
    const code = await client.code(customer, { response_type: 'code', response_mode: 'jwt' });
    expectError(await client.redeem(code), 401, 'invalid_client', /no key for ECDH-ES/);
    site.publish({ keys: [...jwks.keys, ...encryptionKeys] }, client.metadata.jwks_uri);
    expect((await client.redeem(code)).status).toBe(200);
  });

  const elsewhere = site.publish(jwks);
  const drip = (response) => response.writeHead(200).write(' ');

  test.each([
    ['a redirect', (response) => response.writeHead(302, { location: elsewhere }).end(), /no redirect is followed/],
    ['an error', (response) => response.writeHead(500).end(JSON.stringify(jwks)), /status 500/],
    ['too much', { ...jwks, padding: 'x'.repeat(1_048_576) }, /more than 1048576 bytes/],
    ['a body that never ends', drip, /did not answer within 3 seconds/],
    ['a cut connection', (response) => response.destroy(), /could not be fetched \(ECONNRESET\)/],
    ['a web page', '<html>', /did not answer with a JWK Set/],
    ['201 keys', { keys: Array(201).fill(jwks.keys[1]) }, /more than 200 keys/],
  ])('a jwks_uri that answers with %s authenticates nobody', async (_name, page, description) => {
    expectError(await (await publishing(page)).clientCredentials(), 401, 'invalid_client', description);
    expect(site.visitsTo(elsewhere)).toBe(0);
  });
});

describe("the certificate of a client's server", async () => {
  const issuer = await issueCertificate({ subject: 'CN=Unknown CA', use: 'authority' });

  test.each([
    ['from an unknown CA', await startSite({ issuer }), /UNABLE_TO_VERIFY/],
    ['for another name', await startSite({ altNames: [{ type: 'dns', value: 'other.example' }] }), /ALTNAME_INVALID/],
  ])('a server certificate %s is refused', async (_name, untrusted, description) => {
    const client = await newClient({ jwks: undefined, jwks_uri: untrusted.publish(jwks) });
    expectError(await client.clientCredentials(), 401, 'invalid_client', description);
  });
});

describe('a tenant that allows no private host', async () => {
  const unreached = await startSite();

  test('opens no connection to one', async () => {
    const client = await newClient({ jwks: undefined, jwks_uri: unreached.publish(jwks) });
    const form = { client_assertion_type: assertionType, client_assertion: await client.assertion() };
    const settings = { outbound: { privateHosts: [], truststore: [bank.ca.cert] } };
    const response = await invoke('token', { apiId: 'mtls', method: 'POST', form }, { settings });
    expect([response.error_description, unreached.connections]).toEqual([expect.stringMatching(/is private/), 0]);
  });
});

test('jku and x5u are never followed', async () => {
  const client = await newClient();
  const url = site.publish(other.metadata.jwks);
  const header = { keys: other, jku: url, x5u: url };
  const response = await client.clientCredentials({ client_assertion: await client.assertion({}, header) });
  expectError(response, 401, 'invalid_client', /fit no key/);
  expectError(await client.push({}, header), 400, 'invalid_request_object', /fit no key/);
  expect(site.visitsTo(url)).toBe(0);
});

describe('a request_uri that the client hosts', async () => {
  const url = site.publish('');
  const client = await newClient({ request_uris: [`${url}#first`] });
  const hosting = async (object) => client.authorizeUrl({ request_uri: `${site.publish(await object, url)}#second` });

  test('is fetched if it is registered, whatever its fragment', async () => {
    const { parameters } = await client.approveAt(await hosting(`${await client.requestObject()}\n`), customer);
    expect((await client.redeem(parameters.code)).status).toBe(200);
  });

  test('is verified like any request object', async () => {
    const page = await open(await hosting(client.requestObject({}, { keys: other })));
    expectErrorPage(page, 'invalid_request_object', /fit no key/);
  });

  test('has less room than a key set', async () => {
    const page = await open(await hosting((await client.requestObject()).padEnd(131_073)));
    expectErrorPage(page, 'invalid_request_uri', /more than 131072 bytes/);
    expect((await open(await hosting((await client.requestObject()).padEnd(131_072)))).html).toContain('id="password"');
  });

  test('is refused when it is gone', async () => {
    expectErrorPage(await open(await hosting(undefined)), 'invalid_request_uri', /status 404/);
  });

  test('is not fetched for a client that must push', async () => {
    const request_uri = site.publish('');
    const pusher = await newClient({ request_uris: [request_uri], require_pushed_authorization_requests: true });
    expectErrorPage(await open(pusher.authorizeUrl({ request_uri })), 'invalid_request', /use the PAR endpoint/);
    expect(site.visitsTo(request_uri)).toBe(0);
  });

  test('is not fetched unless it is registered', async () => {
    const request_uri = site.publish(await client.requestObject(), `${url}/other`);
    expectErrorPage(await open(client.authorizeUrl({ request_uri })), 'invalid_request_uri', /registered request_uris/);
    expect(site.visitsTo(request_uri)).toBe(0);
  });
});
